// A SoapySDR driver for tests: a radio that transmits in real time, hears itself, and injects faults.
//
// What has left its queue is appended to air.cf32, with zeros wherever the queue was empty. What the queue still
// holds when the stream stops is lost. Each call that changes what is on the air adds a line to the file `log`.
//
//   rates=A:B      the range of its rates, which both directions share
//   duplex=half    it cannot receive and transmit at once
//   status=none    it does not report underflows
//   stall=SECONDS  the write at sample `at` takes this long
//   fault=KIND     error, timeout or hang, from sample `at` on

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <deque>
#include <fstream>
#include <mutex>
#include <random>
#include <thread>
#include <utility>

namespace {

using Clock = std::chrono::steady_clock;
using Sample = std::complex<float>;
using SoapySDR::Kwargs;
using std::string;

constexpr double QUEUE_SECONDS = 0.3;
constexpr size_t MTU = 4096;

void sleep(double seconds) { std::this_thread::sleep_for(std::chrono::duration<double>(seconds)); }
double since(Clock::time_point then) { return std::chrono::duration<double>(Clock::now() - then).count(); }
void note(const string &line) { std::ofstream("log", std::ios::app) << line << '\n'; }

class Transceiver : public SoapySDR::Device {
public:
    explicit Transceiver(const Kwargs &args) : args(args) {}

    size_t getNumChannels(int) const override { return 1; }
    bool getFullDuplex(int, size_t) const override { return text("duplex") != "half"; }

    SoapySDR::RangeList getSampleRateRange(int, size_t) const override {
        const string rates = args.count("rates") ? text("rates") : "100e3:1e6";
        return {SoapySDR::Range(std::stod(rates), std::stod(rates.substr(rates.find(':') + 1)))};
    }
    void setSampleRate(int, size_t, double wanted) override { rate = wanted; }
    double getSampleRate(int, size_t) const override { return rate; }

    std::vector<string> listFrequencies(int, size_t) const override { return {"RF"}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const string &) const override { return {SoapySDR::Range(70e6, 6e9)}; }
    void setFrequency(int direction, size_t, const string &, double value, const Kwargs &) override { set(direction, "frequency", value); }

    std::vector<string> listGains(int, size_t) const override { return {"PAD"}; }
    SoapySDR::Range getGainRange(int, size_t, const string &) const override { return {-12, 40}; }
    SoapySDR::Range getGainRange(int, size_t) const override { return {-12, 40}; }
    void setGain(int direction, size_t, double value) override { set(direction, "gain", value); }
    void setGain(int direction, size_t, const string &, double value) override { set(direction, "gain", value); }

    std::vector<string> listAntennas(int, size_t) const override { return {"BAND1", "BAND2"}; }
    void setAntenna(int, size_t, const string &name) override { note("antenna " + name); }
    void writeSetting(const string &key, const string &value) override { note(key + " " + value); }

    SoapySDR::Stream *setupStream(int direction, const string &format, const std::vector<size_t> &, const Kwargs &) override {
        if (format != "CF32") throw std::runtime_error("only CF32");
        return reinterpret_cast<SoapySDR::Stream *>(direction == SOAPY_SDR_TX ? &queue : &heard);
    }
    size_t getStreamMTU(SoapySDR::Stream *) const override { return MTU; }

    int activateStream(SoapySDR::Stream *stream, int, long long, size_t) override {
        const std::lock_guard lock(mutex);
        if (!transmits(stream)) {
            listening_since = Clock::now();
            return 0;
        }
        note("on at " + std::to_string(std::llround(rate)));
        on_since = Clock::now();
        is_on = true;
        return 0;
    }

    int deactivateStream(SoapySDR::Stream *stream, int, long long) override {
        const std::lock_guard lock(mutex);
        if (!transmits(stream)) return 0;
        radiate();
        is_on = false;
        note("off");
        return 0;
    }

    // It takes an arbitrary part of what is offered.
    int writeStream(SoapySDR::Stream *, const void *const *buffers, size_t count, int &flags, long long, long timeout) override {
        if (args.count("at") && taken >= std::stoull(text("at"))) {
            if (text("fault") == "error") return SOAPY_SDR_STREAM_ERROR;
            if (text("fault") == "timeout") return SOAPY_SDR_TIMEOUT;
            if (text("fault") == "hang") note("hanging"), sleep(3600);
            if (args.count("stall") && !std::exchange(has_stalled, true)) sleep(std::stod(text("stall")));
        }
        const size_t part = std::min<size_t>(count, 1 + random() % MTU);
        for (const auto asked = Clock::now(); since(asked) < timeout / 1e6; sleep(0.002)) {
            const std::lock_guard lock(mutex);
            radiate();
            if (queue.size() + part > QUEUE_SECONDS * rate) continue;
            const auto *samples = static_cast<const Sample *>(buffers[0]);
            queue.insert(queue.end(), samples, samples + part);
            taken += part;
            if (part == count && flags & SOAPY_SDR_END_BURST) note("end of burst");
            return part;
        }
        return SOAPY_SDR_TIMEOUT;
    }

    int readStreamStatus(SoapySDR::Stream *, size_t &, int &, long long &, long) override {
        const std::lock_guard lock(mutex);
        if (text("status") == "none") return SOAPY_SDR_NOT_SUPPORTED;
        return std::exchange(has_underflowed, false) ? SOAPY_SDR_UNDERFLOW : SOAPY_SDR_TIMEOUT;
    }

    // It hears what it has sent a moment ago, and else nothing.
    int readStream(SoapySDR::Stream *, void *const *buffers, size_t room, int &, long long &, long) override {
        sleep(std::max(0.0, (received + room) / rate - since(listening_since)));
        const std::lock_guard lock(mutex);
        radiate();
        is_hearing |= heard.size() > 0.1 * rate;
        const size_t count = is_hearing ? std::min(room, heard.size()) : 0;
        auto *samples = static_cast<Sample *>(buffers[0]);
        std::fill(std::copy_n(heard.begin(), count, samples), samples + room, Sample());
        heard.erase(heard.begin(), heard.begin() + count);
        received += room;
        return room;
    }

private:
    bool transmits(SoapySDR::Stream *stream) const { return stream == reinterpret_cast<const SoapySDR::Stream *>(&queue); }
    string text(const string &key) const { return args.count(key) ? args.at(key) : ""; }

    void set(int direction, const string &name, double value) {
        if (direction == SOAPY_SDR_TX) note(name + " " + std::to_string(std::llround(value)));
    }

    // Moves what is due by now from the queue to the air.
    void radiate() {
        if (!is_on) return;
        if (taken == 0) on_since = Clock::now();
        std::vector<Sample> due(std::max<long long>(0, since(on_since) * rate - radiated));
        const size_t count = std::min(due.size(), queue.size());
        has_underflowed |= count < due.size();
        std::copy_n(queue.begin(), count, due.begin());
        queue.erase(queue.begin(), queue.begin() + count);
        heard.insert(heard.end(), due.begin(), due.end());
        radiated += due.size();
        std::ofstream("air.cf32", std::ios::app | std::ios::binary).write(reinterpret_cast<char *>(due.data()), due.size() * sizeof(Sample));
    }

    const Kwargs args;
    std::mutex mutex;
    std::minstd_rand random;
    std::deque<Sample> queue, heard;
    double rate = 1;
    size_t taken = 0, radiated = 0, received = 0;
    bool is_on = false, is_hearing = false, has_underflowed = false, has_stalled = false;
    Clock::time_point on_since, listening_since;
};

SoapySDR::KwargsList find(const Kwargs &args) {
    Kwargs found = args;
    found["serial"] = "1";
    return {found};
}

SoapySDR::Device *make(const Kwargs &args) { return new Transceiver(args); }

const SoapySDR::Registry registration("transceiver", &find, &make, SOAPY_SDR_ABI_VERSION);

} // namespace
