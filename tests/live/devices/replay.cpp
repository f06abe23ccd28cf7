// A SoapySDR driver for tests: it replays a cf32 file in real time, round and round, and injects faults.
//
//   file=PATH      the samples
//   log=PATH       gets a line for each setting
//   plug=PATH      the radio is there only while this file exists
//   rate=HZ        the only rate that it grants
//   ppm=N          the error of its clock
//   burst=SECONDS  how much arrives at once
//   fault=KIND     overflow, silence, error or hang
//   stamps=N       its time stamps run N times too fast, as those of drivers that count bytes do
//   native=FORMAT  it also offers CS8 or CS16, as its native format, with the full scale `scale`
//   chatter=1      it logs another warning at each read
//   at=N, lose=N   the sample at which the fault comes, and the count that an overflow drops
//
// REPLAY_DRIVERS, as "A,B", registers it under those names too. Each of those then finds a radio that replays air.cf32
// and logs to `log`. Under a name other than `airspy` that radio has no automatic gain.

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Logger.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <complex>
#include <filesystem>
#include <fstream>
#include <list>
#include <sstream>
#include <thread>

namespace {

using Clock = std::chrono::steady_clock;
using Sample = std::complex<float>;
using SoapySDR::Kwargs;
using std::string;

// By default samples arrive in bursts this long, as an RTL-SDR's do.
constexpr double BURST_SECONDS = 0.055;

bool is_plugged(const Kwargs &args) { return args.count("plug") == 0 || std::filesystem::exists(args.at("plug")); }

class Replay : public SoapySDR::Device {
public:
    explicit Replay(const Kwargs &args) : args(args), samples(std::filesystem::file_size(args.at("file")) / sizeof(Sample)) {
        std::ifstream(args.at("file"), std::ios::binary).read(reinterpret_cast<char *>(samples.data()), samples.size() * sizeof(Sample));
    }

    string getDriverKey() const override { return "replay"; }
    size_t getNumChannels(int direction) const override { return direction == SOAPY_SDR_RX; }

    void setSampleRate(int, size_t, double wanted) override { rate = number("rate", wanted); }
    double getSampleRate(int, size_t) const override { return rate; }

    std::vector<string> listFrequencies(int, size_t) const override { return {"RF", "CORR"}; }
    SoapySDR::RangeList getFrequencyRange(int, size_t, const string &name) const override {
        return {name == "RF" ? SoapySDR::Range(24e6, 1764e6) : SoapySDR::Range(-1000, 1000)};
    }
    void setFrequency(int, size_t, const string &name, double value, const Kwargs &) override { set(name, value); }
    double getFrequency(int, size_t, const string &name) const override { return values[name]; }

    std::vector<string> listGains(int, size_t) const override { return {"LNA", "VGA"}; }
    SoapySDR::Range getGainRange(int, size_t, const string &) const override { return {0, 25}; }
    void setGain(int, size_t, const string &name, double value) override { set(name, value); }
    double getGain(int, size_t, const string &name) const override { return values[name]; }
    bool hasGainMode(int, size_t) const override { return args.at("driver") == "replay" || args.at("driver") == "airspy"; }
    void setGainMode(int, size_t, bool automatic) override { set("automatic", automatic); }

    std::vector<string> listAntennas(int, size_t) const override { return {"A", "B"}; }
    void setAntenna(int, size_t, const string &name) override { log("antenna " + name); }
    void setBandwidth(int, size_t, double value) override { set("bandwidth", value); }
    void writeSetting(const string &key, const string &value) override { log(key + " " + value); }
    string readSetting(const string &key) const override { return key == "notch" ? "false" : ""; }

    std::vector<string> getStreamFormats(int, size_t) const override { return {"CF32", args.count("native") ? args.at("native") : "CF64"}; }
    string getNativeStreamFormat(int direction, size_t channel, double &full_scale) const override {
        if (args.count("native") == 0) return Device::getNativeStreamFormat(direction, channel, full_scale);
        full_scale = number("scale", 1);
        return args.at("native");
    }

    SoapySDR::Stream *setupStream(int, const string &wanted, const std::vector<size_t> &, const Kwargs &) override {
        format = wanted;
        return reinterpret_cast<SoapySDR::Stream *>(this);
    }
    size_t getStreamMTU(SoapySDR::Stream *) const override { return 131072; }
    int activateStream(SoapySDR::Stream *, int, long long, size_t) override {
        started = Clock::now();
        return 0;
    }

    int readStream(SoapySDR::Stream *, void *const *buffers, size_t room, int &flags, long long &time, long timeout) override {
        const auto deadline = Clock::now() + std::chrono::microseconds(timeout);
        const string fault = position == number("at", -1) ? args.at("fault") : "";
        if (fault == "overflow") {
            position += number("lose", 1);
            return SOAPY_SDR_OVERFLOW;
        }
        if (args.count("chatter")) SoapySDR::logf(SOAPY_SDR_WARNING, "grumble at %lld", position);
        if (fault == "error") return SOAPY_SDR_STREAM_ERROR;
        if (fault == "hang") std::this_thread::sleep_for(std::chrono::hours(1));

        const long long burst = std::llround(number("burst", BURST_SECONDS) * rate);
        long long end = (position / burst + 1) * burst;
        const auto due = started + std::chrono::duration<double>(end / (rate * (1 + number("ppm", 0) / 1e6)));
        if (fault == "silence" || !is_plugged(args) || due > deadline) {
            std::this_thread::sleep_until(deadline);
            return SOAPY_SDR_TIMEOUT;
        }
        std::this_thread::sleep_until(due);
        if (position < number("at", -1)) end = std::min<long long>(end, number("at", -1));
        const int count = std::min<long long>(room, end - position);
        flags = SOAPY_SDR_HAS_TIME;
        time = std::llround(position * 1e9 / rate * number("stamps", 1));
        if (format == "CS8") fill<int8_t>(buffers[0], count, number("scale", 1));
        else if (format == "CS16") fill<int16_t>(buffers[0], count, number("scale", 1));
        else fill<float>(buffers[0], count, 1);
        return count;
    }

private:
    template <typename Value> void fill(void *buffer, int count, float scale) {
        auto *values = static_cast<Value *>(buffer);
        for (int n = 0; n < count; n++) {
            const Sample sample = scale * samples[position++ % samples.size()];
            *values++ = sample.real();
            *values++ = sample.imag();
        }
    }

    double number(const string &key, double otherwise) const { return args.count(key) ? std::stod(args.at(key)) : otherwise; }

    void log(const string &line) const {
        if (args.count("log")) std::ofstream(args.at("log"), std::ios::app) << line << '\n';
    }

    void set(const string &name, double value) {
        values[name] = value;
        log(name + " " + std::to_string(std::llround(value)));
    }

    const Kwargs args;
    std::vector<Sample> samples;
    mutable std::map<string, double> values;
    string format;
    double rate = 1;
    long long position = 0;
    Clock::time_point started;
};

SoapySDR::KwargsList find(const Kwargs &args) {
    // The library keeps open devices by what this returns, so all arguments are part of it.
    if (args.count("driver") == 0 && std::getenv("REPLAY_DRIVERS")) return {};
    Kwargs found = args;
    found["label"] = "A replayed file";
    return is_plugged(args) ? SoapySDR::KwargsList{found} : SoapySDR::KwargsList{};
}

SoapySDR::Device *make(const Kwargs &args) {
    if (!is_plugged(args)) throw std::runtime_error("unplugged");
    return new Replay(args);
}

const SoapySDR::Registry registration("replay", &find, &make, SOAPY_SDR_ABI_VERSION);

SoapySDR::KwargsList find_disguised(const Kwargs &) { return {{{"file", "air.cf32"}, {"log", "log"}}}; }

const auto disguises = [] {
    std::list<SoapySDR::Registry> registrations;
    std::istringstream names(std::getenv("REPLAY_DRIVERS") ? std::getenv("REPLAY_DRIVERS") : "");
    for (string name; std::getline(names, name, ',');) registrations.emplace_back(name, &find_disguised, &make, SOAPY_SDR_ABI_VERSION);
    return registrations;
}();

} // namespace
