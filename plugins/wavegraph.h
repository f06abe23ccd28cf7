/* The plugin interface of wavegraph, version 1. MIT OR Apache-2.0.
 *
 * A plugin is a shared library that exports wavegraph_plugin(). All that this returns, with the strings, must stay
 * valid and unchanged. Strings are UTF-8. An instance is used by one thread at a time, but not always the same one.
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

#define WG_INTERFACE 1
#define WG_MAX_PORTS 8 /* inputs, and as many outputs */

enum { WG_REAL, WG_COMPLEX, WG_BITS };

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

#ifdef _WIN32
__declspec(dllexport)
#else
__attribute__((visibility("default")))
#endif
const wg_plugin *wavegraph_plugin(void);

#ifdef __cplusplus
}
#endif
#endif
