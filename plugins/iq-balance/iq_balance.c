/* Corrects the imbalance of I and Q that gives each signal a mirror image.
 *
 * In a balanced stream the two have equal power and no correlation. So Q loses the part that is like I, and is
 * scaled to the power of I. Both are first freed of their means, which would pass for correlation.
 *
 *     cc -O2 -shared -fPIC -I.. iq_balance.c -o libiq_balance.so -lm */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "wavegraph.h"

typedef struct {
    double rate;
    double seen, window; /* samples in the averages so far, and the most */
    double i, q, ii, iq, qq;
} balance;

static void set(void *instance, size_t param, double seconds) {
    balance *self = instance;
    (void)param;
    self->window = seconds * self->rate;
}

static void *create(double rate, const wg_value *values, wg_timing *timing, wg_error *error) {
    (void)timing;
    if (values[0].number * rate < 100) {
        snprintf(error->param, sizeof error->param, "averaging");
        snprintf(error->cause, sizeof error->cause, "`averaging` is under 100 samples");
        snprintf(error->mend, sizeof error->mend, "give %g s or more", 100 / rate);
        return NULL;
    }
    balance *self = calloc(1, sizeof *self);
    if (self) {
        self->rate = rate;
        set(self, 0, values[0].number);
    }
    return self;
}

static ptrdiff_t process(void *instance, const float *const *inputs, size_t length, float *const *outputs,
                         size_t room, wg_error *error) {
    balance *self = instance;
    (void)room, (void)error;
    for (size_t n = 0; n < length; n++) {
        const int is_finite = isfinite(inputs[0][n]) && isfinite(inputs[1][n]);
        const double i = is_finite ? inputs[0][n] - self->i : 0, q = is_finite ? inputs[1][n] - self->q : 0;
        self->seen = self->seen + 1 < self->window ? self->seen + 1 : self->window;
        const double share = 1 / self->seen;
        self->i += share * i;
        self->q += share * q;
        self->ii += share * (i * i - self->ii);
        self->iq += share * (i * q - self->iq);
        self->qq += share * (q * q - self->qq);
        /* No receiver is so far off that this is small: then there is no signal to judge by. */
        const double area = self->ii * self->qq - self->iq * self->iq;
        const int is_known = area > 0.01 * (self->ii + self->qq) * (self->ii + self->qq);
        outputs[0][n] = (float)i;
        outputs[1][n] = (float)(is_known ? (self->ii * q - self->iq * i) / sqrt(area) : q);
    }
    return (ptrdiff_t)length;
}

static const wg_port input = {"in", WG_COMPLEX}, output = {"out", WG_COMPLEX};

static const wg_param averaging = {
    .name = "averaging",
    .doc = "The time over which the imbalance is measured.",
    .preset = "0.5 s",
    .unit = WG_SECONDS,
    .is_live = 1,
};

static const wg_block block = {
    .type = "iq_balance",
    .doc = "Removes a receiver's mirror images and its offset, by balancing I and Q.\n\n"
           "```toml\naveraging = \"1 s\"\n```",
    .inputs = &input,
    .input_count = 1,
    .outputs = &output,
    .output_count = 1,
    .params = &averaging,
    .param_count = 1,
    .create = create,
    .process = process,
    .set = set,
    .destroy = free,
};

const wg_plugin *wavegraph_plugin(void) {
    static const wg_plugin plugin = {WG_INTERFACE, &block, 1};
    return &plugin;
}
