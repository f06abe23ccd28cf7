/* The plugin interface of wavegraph, version 2. MIT OR Apache-2.0.
 *
 * A plugin is a shared library that exports wavegraph_plugin(). All that this returns, with the strings, must stay
 * valid and unchanged. Strings are UTF-8. An instance is used by one thread at a time, but not always the same one.
 * Version 2 adds decoders, at the end of this file. A plugin of version 1 still loads, and still compiles.
 *
 * Samples lie in planes of float: one for a real or bit port, and two, I and Q, for a complex one. An instance
 * handles one channel; the host makes as many as the stream has. */
#ifndef WAVEGRAPH_H
#define WAVEGRAPH_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define WG_INTERFACE 2
#define WG_MAX_PORTS 8 /* inputs, and as many outputs */

enum { WG_REAL, WG_COMPLEX, WG_BITS, WG_EVENTS /* only as a decoder's input */ };

/* How a parameter is written. All but text arrive as a number: a flag as 0 or 1. */
enum { WG_NUMBER, WG_HERTZ, WG_SECONDS, WG_DECIBELS, WG_FLAG, WG_TEXT };

typedef struct {
    const char *name;
    uint32_t kind;
} wg_port;

typedef struct {
    const char *name;
    const char *doc;
    const char *preset; /* the default, as a graph would write it; NULL if the graph must give a value */
    double least, most; /* the host refuses other values, unless these two are equal */
    uint32_t unit;
    uint32_t is_live; /* whether it can change while running; not for text */
} wg_param;

typedef struct {
    double number;
    const char *text; /* valid during the call */
} wg_value;

/* How the output relates to the input. It starts as one output per input, with no delay. */
typedef struct {
    uint32_t up, down; /* n inputs give ceil(n * up / down) outputs */
    uint32_t holdback; /* less those of at most this many inputs, for a block that works in batches */
    uint32_t tail;     /* inputs' worth of output after the end; the host feeds zeros for it */
    double delay;      /* of the signal, in input samples */
} wg_timing;

/* It starts empty. Each text ends in NUL. */
typedef struct {
    char param[64]; /* the parameter to blame, if any */
    char cause[256];
    char mend[256];
} wg_error;

typedef struct {
    const char *type;
    const char *doc; /* Markdown: a summary, more paragraphs, and an example of parameters in a toml fence */
    const wg_port *inputs;
    size_t input_count;
    const wg_port *outputs;
    size_t output_count;
    const wg_param *params;
    size_t param_count;

    /* Makes an instance for an input of `rate` hertz, or fills `error` and returns NULL. `values` has one item for
     * each parameter. The host also calls it to check a graph or a live change, so it must have no side effect. */
    void *(*create)(double rate, const wg_value *values, wg_timing *timing, wg_error *error);

    /* Takes all `length` samples of each input plane, and returns the count written to each output plane, which has
     * `room` for that; or fills `error` and returns -1. It must not allocate, lock or wait, and the output must not
     * depend on how the input is cut into calls. Inputs and outputs do not overlap. */
    ptrdiff_t (*process)(void *instance, const float *const *inputs, size_t length, float *const *outputs,
                         size_t room, wg_error *error);

    /* Gives the live parameter of that index a value which create() has accepted. NULL if none is live. */
    void (*set)(void *instance, size_t param, double value);

    void (*destroy)(void *instance);
} wg_block;

typedef struct {
    uint32_t interface_version; /* WG_INTERFACE */
    const wg_block *blocks;
    size_t block_count;
} wg_plugin;

/* Decoders give events. They read one channel of samples, or the events of other blocks. */

enum { WG_FIELD_INTEGER, WG_FIELD_FLOAT, WG_FIELD_FLAG, WG_FIELD_TEXT, WG_FIELD_LIST };

/* UTF-8 that need not end in NUL. */
typedef struct {
    const char *start;
    size_t length;
} wg_text;

typedef struct {
    wg_text name;
    uint32_t type;
    int64_t integer;      /* of an integer, or of a flag as 0 or 1 */
    double number;        /* of a float; in an event from the host, also of those two */
    const wg_text *texts; /* one for a text, and the items of a list */
    size_t text_count;
} wg_field;

/* All that it points to is valid during the call. */
typedef struct {
    wg_text type;         /* such as "frame"; the host ignores it in an event that it is given */
    double time;          /* in seconds; a decoder of samples counts them from its first sample */
    const uint8_t *bytes; /* shown as `hex`; the host keeps 2,048. `pulses` has its lengths here, in 16 bits, low byte first */
    size_t byte_count;
    const wg_field *fields; /* the host keeps about 700 bytes of them, and drops `type`, `time`, `hex`, `datetime` and repeats */
    size_t field_count;
} wg_event;

/* Call emit(host, &event) for each event, during the call that gave you this. The host copies the event. */
typedef struct {
    void *host;
    void (*emit)(void *host, const wg_event *event);
} wg_emitter;

typedef struct {
    const char *type;
    const char *doc;
    const char *event_type; /* of the events that it gives */
    uint32_t input;         /* WG_REAL, WG_COMPLEX, WG_BITS or WG_EVENTS */
    const wg_param *params; /* none may be live */
    size_t param_count;

    /* As in wg_block. A decoder has no timing to declare, so `timing` is ignored. */
    void *(*create)(double rate, const wg_value *values, wg_timing *timing, wg_error *error);

    /* With WG_EVENTS, takes one `event`, and `length` is 0. Otherwise takes `length` samples of each plane, and `event`
     * is NULL. Returns 0, or fills `error` and returns -1. It must not allocate, lock or wait. */
    int (*decode)(void *instance, const float *const *inputs, size_t length, const wg_event *event,
                  const wg_emitter *out, wg_error *error);

    void (*destroy)(void *instance);
} wg_decoder;

typedef struct {
    const wg_decoder *decoders;
    size_t decoder_count;
} wg_decoders;

#ifdef _WIN32
#define WG_EXPORT __declspec(dllexport)
#else
#define WG_EXPORT __attribute__((visibility("default")))
#endif

WG_EXPORT const wg_plugin *wavegraph_plugin(void);

/* Only a plugin that has decoders defines this too. Its wg_plugin may have no blocks. */
WG_EXPORT const wg_decoders *wavegraph_decoders(void);

#ifdef __cplusplus
}
#endif
#endif
