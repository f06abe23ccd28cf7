/* A decoder in C: it reads the frames of a made-up beacon, and gives a `beacon` event for each.
 *
 *     cc -O2 -shared -fPIC -I.. beacon.c -o libbeacon.so
 *
 * A frame has a call sign of six characters, a byte of flags, and the battery's voltage in two bytes. */
#include <stdlib.h>
#include <string.h>

#include "wavegraph.h"

enum { CALL_LENGTH = 6, FLAGS = 6, VOLTAGE = 7, FRAME_LENGTH = 9 };

#define TEXT(literal) {literal, sizeof(literal) - 1}

typedef struct {
    double volts_per_step;
    int64_t count;
} beacon;

static void *create(double rate, const wg_value *values, wg_timing *timing, wg_error *error) {
    beacon *self = calloc(1, sizeof *self);
    (void)rate, (void)timing;
    if (self) {
        self->volts_per_step = values[0].number;
    } else {
        strcpy(error->cause, "there is no memory");
    }
    return self;
}

static int decode(void *instance, const float *const *inputs, size_t length, const wg_event *frame,
                  const wg_emitter *out, wg_error *error) {
    static const wg_text flag_names[] = {TEXT("charging"), TEXT("moving")};
    beacon *self = instance;
    (void)inputs, (void)length, (void)error;
    if (frame->byte_count < FRAME_LENGTH) return 0;

    const uint8_t *bytes = frame->bytes;
    const wg_text call = {(const char *)bytes, CALL_LENGTH};
    wg_text states[2];
    size_t state_count = 0;
    for (size_t bit = 0; bit < 2; bit++) {
        if (bytes[FLAGS] >> bit & 1) states[state_count++] = flag_names[bit];
    }
    const double volts = (bytes[VOLTAGE] << 8 | bytes[VOLTAGE + 1]) * self->volts_per_step;
    const wg_field fields[] = {
        {.name = TEXT("call"), .type = WG_FIELD_TEXT, .texts = &call, .text_count = 1},
        {.name = TEXT("states"), .type = WG_FIELD_LIST, .texts = states, .text_count = state_count},
        {.name = TEXT("alarm"), .type = WG_FIELD_FLAG, .integer = bytes[FLAGS] >> 7},
        {.name = TEXT("volts"), .type = WG_FIELD_FLOAT, .number = volts},
        {.name = TEXT("count"), .type = WG_FIELD_INTEGER, .integer = ++self->count},
    };
    const wg_event event = {.time = frame->time, .fields = fields, .field_count = sizeof fields / sizeof *fields};
    out->emit(out->host, &event);
    return 0;
}

static const wg_param params[] = {
    {.name = "step", .doc = "The volts of each step.", .preset = "0.001", .unit = WG_NUMBER},
};

static const wg_decoder decoder = {
    .type = "beacon",
    .doc = "Reads the call sign, the state and the voltage in a beacon's frames.",
    .event_type = "beacon",
    .input = WG_EVENTS,
    .params = params,
    .param_count = 1,
    .create = create,
    .decode = decode,
    .destroy = free,
};

const wg_plugin *wavegraph_plugin(void) {
    static const wg_plugin plugin = {WG_INTERFACE, NULL, 0};
    return &plugin;
}

const wg_decoders *wavegraph_decoders(void) {
    static const wg_decoders decoders = {&decoder, 1};
    return &decoders;
}
