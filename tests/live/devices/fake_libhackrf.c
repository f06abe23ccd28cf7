/* An imaginary HackRF One, behind libhackrf's interface, so that the real SoapyHackRF module can run with
 * no hardware.
 *
 *   cc -O2 -shared -fPIC fake_libhackrf.c -o fake.so -pthread -Wl,-soname,libhackrf.so.0
 *   LD_PRELOAD=./fake.so SoapySDRUtil --probe=driver=hackrf
 *
 * FAKE_HACKRF_AIR  a file. What goes on the air is appended to it as cs8, in real time and before any gain.
 * FAKE_HACKRF_LOG  a file. Calls are appended to it as lines: "frequency HZ", "rate HZ", "txvga DB", "amp 0|1",
 *                  "start_tx", "stop_tx", "start_rx", "stop_rx" and "close". A search opens and closes it too.
 *
 * Sizes, limits and return values follow libhackrf 2022.09.1. Four transfers are in flight, and the device has a
 * small buffer of its own. What they hold when the stream stops never goes on the air. Receiving gives zeros.
 */
#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* Sizes are in bytes, and a sample has two. */
enum { TRANSFER = 262144, IN_FLIGHT = 4, ON_BOARD = 32768, SLICE = 8192, SLOTS = IN_FLIGHT + 1 };
enum { INVALID = -2, NOT_FOUND = -5, BUSY = -6, USB_ERROR = -1000, STOPPED = -1003, OTHER = -9999 };
enum { HACKRF_ONE = 2, USB_PRODUCT = 0x6089 };
static char SERIAL[] = "00000000000000000000000000000001";

static const uint32_t FILTERS[] = {1750000, 2500000,  3500000,  5000000,  5500000,  6000000,  7000000,  8000000,
                                   9000000, 10000000, 12000000, 14000000, 15000000, 20000000, 24000000, 28000000};
enum { FILTER_COUNT = sizeof FILTERS / sizeof *FILTERS };

/* The module reads these two, so they are laid out as the library's are. */
typedef struct {
    void *radio;
    uint8_t *bytes;
    int size, valid;
    void *rx_context, *tx_context;
} Transfer;

typedef struct {
    char **serials;
    int *products, *indices, count;
    void **usb_devices;
    int usb_count;
} List;

typedef int Callback(Transfer *);

typedef struct {
    Callback *callback;
    void *context;
    pthread_t thread;
    int transmitting;
    atomic_int claimed, started, streaming;
    _Atomic double rate;
    /* Bytes since the start: those that the callback has had, and those that have passed the antenna. */
    int64_t handed, passed;
    uint8_t ring[SLOTS * TRANSFER];
} Radio;

static Radio the_radio;

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + time.tv_nsec / 1e9;
}

/* Appends to the file that the variable names, if it is set. */
static void append(const char *variable, const void *bytes, int count) {
    if (!getenv(variable)) return;
    int file = open(getenv(variable), O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0644);
    if (write(file, bytes, count) != count) perror(variable);
    close(file);
}

__attribute__((format(printf, 1, 2))) static int note(const char *format, ...) {
    char line[512];
    va_list values;
    va_start(values, format);
    append("FAKE_HACKRF_LOG", line, vsnprintf(line, sizeof line, format, values));
    va_end(values);
    return 0;
}

/* Gives the callback the next transfer. Once it has refused one, it gets no more. */
static void hand_over(Radio *radio) {
    Transfer transfer = {radio, radio->ring + radio->handed % sizeof radio->ring, TRANSFER, TRANSFER, radio->context, radio->context};
    memset(transfer.bytes, 0, TRANSFER);
    if (radio->callback(&transfer)) radio->streaming = 0;
    else radio->handed += TRANSFER;
}

/* A transfer to the device is over, and comes back to be filled, when its end has reached the device's buffer. */
static int wants_transfer(Radio *radio) {
    int64_t ahead = radio->handed - radio->passed;
    return radio->streaming && ahead <= (radio->transmitting ? (IN_FLIGHT - 1) * TRANSFER + ON_BOARD : -TRANSFER);
}

static void *stream(void *argument) {
    Radio *radio = argument;
    for (double due = now(); radio->streaming || radio->passed < radio->handed;) {
        /* After a long stall it catches up by no more than the transfers in flight. */
        double held = IN_FLIGHT * TRANSFER / 2 / radio->rate;
        if (now() - due > held) due = now() - held;
        double wait = (due += SLICE / 2 / radio->rate) - now();
        if (wait > 0) usleep(1e6 * wait);
        if (!radio->started) break;
        if (radio->transmitting) append("FAKE_HACKRF_AIR", radio->ring + radio->passed % sizeof radio->ring, SLICE);
        radio->passed += SLICE;
        if (wants_transfer(radio)) hand_over(radio);
    }
    return NULL;
}

/* A transmission begins by filling all of its transfers at once, in the caller's thread. */
static int start(Radio *radio, int transmitting, Callback *callback, void *context) {
    if (radio->started) return BUSY;
    note(transmitting ? "start_tx\n" : "start_rx\n");
    radio->callback = callback;
    radio->context = context;
    radio->transmitting = transmitting;
    radio->handed = radio->passed = 0;
    radio->started = radio->streaming = 1;
    while (wants_transfer(radio)) hand_over(radio);
    if (pthread_create(&radio->thread, NULL, stream, radio)) abort();
    return 0;
}

/* Cancels the transfers in flight, and notes the call once the air is silent. */
static int stop(Radio *radio, const char *call) {
    int started = atomic_exchange(&radio->started, 0);
    if (started) pthread_join(radio->thread, NULL);
    radio->streaming = 0;
    note("%s\n", call);
    return started ? 0 : OTHER;
}

int hackrf_start_tx(Radio *radio, Callback *callback, void *context) { return start(radio, 1, callback, context); }
int hackrf_start_rx(Radio *radio, Callback *callback, void *context) { return start(radio, 0, callback, context); }
int hackrf_stop_tx(Radio *radio) { return stop(radio, "stop_tx"); }
int hackrf_stop_rx(Radio *radio) { return stop(radio, "stop_rx"); }
int hackrf_is_streaming(Radio *radio) { return radio->streaming ? 1 : STOPPED; }

List *hackrf_device_list(void) {
    static char *serial = SERIAL;
    static int product = USB_PRODUCT, index;
    static List list = {&serial, &product, &index, 1, NULL, 0};
    return &list;
}

/* The end of a serial is enough. */
int hackrf_open_by_serial(const char *serial, Radio **opened) {
    if (serial && (strlen(serial) > strlen(SERIAL) || strcmp(serial, SERIAL + strlen(SERIAL) - strlen(serial)))) return NOT_FOUND;
    if (atomic_exchange(&the_radio.claimed, 1)) return USB_ERROR;
    the_radio.rate = 10e6;
    *opened = &the_radio;
    return 0;
}

int hackrf_device_list_open(List *list, int index, Radio **opened) {
    return index >= 0 && index < list->count ? hackrf_open_by_serial(list->serials[index], opened) : INVALID;
}

int hackrf_close(Radio *radio) {
    if (!radio) return 0;
    stop(radio, "close");
    return radio->claimed = 0;
}

int hackrf_set_sample_rate(Radio *radio, double rate) {
    if (!(rate >= 1)) return INVALID;
    radio->rate = rate;
    return note("rate %.0f\n", rate);
}

/* The widest filter that is no wider than asked, or else the narrowest. */
uint32_t hackrf_compute_baseband_filter_bw(uint32_t hertz) {
    int step = FILTER_COUNT - 1;
    while (step && FILTERS[step] > hertz) step--;
    return FILTERS[step];
}

uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t hertz) { return hackrf_compute_baseband_filter_bw(hertz ? hertz - 1 : 0); }

/* The rest have no use for some of their arguments. */
#pragma GCC diagnostic ignored "-Wunused-parameter"

int hackrf_set_freq(Radio *radio, uint64_t hertz) { return note("frequency %llu\n", (unsigned long long)hertz); }
int hackrf_set_txvga_gain(Radio *radio, uint32_t decibels) { return decibels > 47 ? INVALID : note("txvga %u\n", decibels); }
int hackrf_set_amp_enable(Radio *radio, uint8_t on) { return note("amp %d\n", on); }
int hackrf_set_lna_gain(Radio *radio, uint32_t decibels) { return decibels > 40 ? INVALID : 0; }
int hackrf_set_vga_gain(Radio *radio, uint32_t decibels) { return decibels > 62 ? INVALID : 0; }
int hackrf_set_baseband_filter_bandwidth(Radio *radio, uint32_t hertz) { return 0; }
int hackrf_set_antenna_enable(Radio *radio, uint8_t on) { return 0; }
int hackrf_init(void) { return 0; }
int hackrf_exit(void) { return 0; }
void hackrf_device_list_free(List *list) {}
const char *hackrf_board_id_name(int board) { return "HackRF One"; }
const char *hackrf_error_name(int error) { return error == INVALID ? "invalid parameter" : "error of the imaginary HackRF"; }

int hackrf_board_id_read(Radio *radio, uint8_t *board) {
    *board = HACKRF_ONE;
    return 0;
}

int hackrf_version_string_read(Radio *radio, char *version, uint8_t size) {
    snprintf(version, size, "imaginary");
    return 0;
}

/* Two words name the part, and four hold the serial. */
int hackrf_board_partid_serialno_read(Radio *radio, uint32_t *words) {
    memcpy(words, (uint32_t[]){0, 0, 0, 0, 0, 1}, 6 * sizeof *words);
    return 0;
}

/* The module takes this status to mean that the clock is the internal one. */
int hackrf_si5351c_read(Radio *radio, uint16_t address, uint16_t *value) {
    *value = 0x51;
    return 0;
}
