//! HTTP, on one thread of its own, with limits on what a client can take up.

use std::cell::RefCell;
use std::convert::Infallible;
use std::net::{IpAddr, TcpListener};
use std::pin::pin;
use std::rc::Rc;
use std::time::Duration;
use std::{io, thread};

use http_body_util::{BodyExt, Full, Limited};
use hyper::body::{Bytes, Incoming};
use hyper::header::{self, HeaderValue};
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{Method, Request, Response, StatusCode};
use hyper_util::rt::{TokioIo, TokioTimer};
use serde_json::json;
use tokio::net::TcpStream;
use tokio::task::{LocalSet, spawn_local, yield_now};
use tokio::time::{sleep, timeout};

use super::api::Api;
use super::guard::Guard;
use super::{Query, Refusal};
use crate::Handle;

const MAX_CONNECTIONS: usize = 32;
const MAX_HEAD: usize = 16 << 10;
const MAX_BODY: usize = 4 << 10;

/// The time allowed for a request to arrive, or for a connection's last response to be sent.
const IO_TIMEOUT: Duration = Duration::from_secs(5);

/// A connection is closed after this long, so that a stalled one does not hold its slot for ever.
const CONNECTION_LIFETIME: Duration = Duration::from_secs(30);

const SECURITY_POLICY: &str =
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

const PAGE: &str = include_str!("page/index.html");

macro_rules! assets {
    ($($name:literal: $type:literal),+) => {
        [$((concat!("/", $name), concat!($type, "; charset=utf-8"), include_str!(concat!("page/", $name)))),+]
    };
}

/// The path, content type and text of each asset. Assets are the same for everyone, and so need no token.
const ASSETS: &[(&str, &str, &str)] = &assets![
    "page.css": "text/css",
    "page.js": "text/javascript",
    "common.js": "text/javascript",
    "controls.js": "text/javascript",
    "events.js": "text/javascript",
    "graph.js": "text/javascript",
    "paint.js": "text/javascript",
    "panels.js": "text/javascript",
    "radio.js": "text/javascript",
    "sound.js": "text/javascript",
    "zoom.js": "text/javascript",
    "scope.js": "text/javascript"
];

/// A port that is bound, and not yet served.
pub struct Server {
    listener: TcpListener,
    guard: Guard,
}

/// Why there is no [`Server`].
pub enum Unserved {
    Usage(String),
    Failure(String),
}

impl Server {
    pub fn bind(listen: &str, token: Option<String>) -> Result<Self, Unserved> {
        let mut guard = Guard::new(listen, token).map_err(Unserved::Usage)?;
        let wanted = guard.address;
        let fail = |error| {
            Unserved::Failure(format!("cannot listen on {wanted}: {error}; choose another port or address"))
        };
        let listener = TcpListener::bind(wanted).map_err(fail)?;
        guard.address = listener.local_addr().map_err(fail)?;
        listener.set_nonblocking(true).map_err(fail)?;
        Ok(Self { listener, guard })
    }

    pub fn url(&self) -> String {
        let query = self.guard.token.as_ref().map_or(String::new(), |token| format!("?token={token}"));
        format!("http://{}/{query}", self.guard.address)
    }

    /// Serves until the program ends. `current` gives the handle of the graph that runs now, which `title` names.
    pub fn serve(self, current: impl Fn() -> Handle + Send + 'static, title: String) -> io::Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(self.listener) })?;
        let api = Api::new(current(), title, 0);
        let work = move || {
            let site = Site { guard: self.guard, current: Box::new(current), api: Rc::new(api).into() };
            LocalSet::new().block_on(&runtime, accept(listener, Rc::new(site)));
        };
        thread::Builder::new().name("monitor".into()).spawn(work).map(drop)
    }
}

struct Site {
    guard: Guard,
    current: Box<dyn Fn() -> Handle>,
    api: RefCell<Rc<Api>>,
}

async fn accept(listener: tokio::net::TcpListener, site: Rc<Site>) {
    loop {
        match listener.accept().await {
            // Each connection holds a reference to the site, so the reference count limits the connections.
            Ok((stream, _)) if Rc::strong_count(&site) <= MAX_CONNECTIONS => {
                drop(spawn_local(handle_connection(stream, site.clone())))
            }
            Ok(_) => {}
            Err(_) => sleep(Duration::from_millis(100)).await,
        }
    }
}

/// An error ends only this connection.
async fn handle_connection(stream: TcpStream, site: Rc<Site>) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let local = stream.local_addr()?.ip();
    let site = &*site;
    let service = service_fn(|request| async move {
        // One thread serves every viewer, so one that has sent many requests at once must take turns.
        yield_now().await;
        Ok::<_, Infallible>(site.answer(request, local).await.unwrap_or_else(refuse))
    });
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(IO_TIMEOUT).max_buf_size(MAX_HEAD);
    let mut connection = pin!(builder.serve_connection(TokioIo::new(stream), service));
    if timeout(CONNECTION_LIFETIME, connection.as_mut()).await.is_err() {
        connection.as_mut().graceful_shutdown();
        timeout(IO_TIMEOUT, connection).await?.map_err(io::Error::other)?;
    }
    Ok(())
}

impl Site {
    /// The routes of the graph that runs now.
    fn api(&self) -> Rc<Api> {
        let mut api = self.api.borrow_mut();
        if let Some(next) = api.after_reload((self.current)()) {
            *api = next.into();
        }
        api.clone()
    }

    async fn answer(
        &self,
        request: Request<Incoming>,
        local: IpAddr,
    ) -> Result<Response<Full<Bytes>>, Refusal> {
        let (head, body) = request.into_parts();
        let path = head.uri.path();
        let query = Query::of(&head.uri);
        self.guard.check_place(&head.headers, local)?;
        let method = if path == "/api/set" { Method::POST } else { Method::GET };
        if head.method != method {
            let cause = format!("this route does not take {}", head.method);
            return Err(Refusal::new(StatusCode::METHOD_NOT_ALLOWED, cause, format!("use {method}")));
        }
        if let Some(&(_, content_type, text)) = ASSETS.iter().find(|(known, ..)| *known == path) {
            return Ok(respond(content_type, text));
        }
        self.guard.check_token(&head.headers, &query)?;
        if path == "/" {
            return Ok(respond("text/html; charset=utf-8", PAGE));
        }
        if path == "/api/sound" {
            return Ok(respond(
                "application/octet-stream",
                super::sound::next(&(self.current)(), &query).await?,
            ));
        }
        let body = read(body).await?;
        Ok(respond("application/json", self.api().answer(path, &query, &body).await?.to_string()))
    }
}

async fn read(body: Incoming) -> Result<Bytes, Refusal> {
    match timeout(IO_TIMEOUT, Limited::new(body, MAX_BODY).collect()).await {
        Ok(Ok(body)) => Ok(body.to_bytes()),
        Ok(Err(_)) => Err(Refusal::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            "the body is too long, or broken",
            format!("the limit is {MAX_BODY} bytes"),
        )),
        Err(_) => {
            Err(Refusal::new(StatusCode::REQUEST_TIMEOUT, "the body did not arrive", "send it at once"))
        }
    }
}

fn respond(content_type: &'static str, body: impl Into<Bytes>) -> Response<Full<Bytes>> {
    let mut response = Response::new(Full::new(body.into()));
    let headers = [
        (header::CONTENT_TYPE, content_type),
        (header::CACHE_CONTROL, "no-store"),
        (header::CONTENT_SECURITY_POLICY, SECURITY_POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
    ];
    response.headers_mut().extend(headers.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

fn refuse(Refusal { status, error }: Refusal) -> Response<Full<Bytes>> {
    let mut response =
        respond("application/json", json!({"error": error.cause, "mend": error.mend}).to_string());
    *response.status_mut() = status;
    response
}
