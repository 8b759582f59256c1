// A Verilated chip behind C functions, for harness.py. INPUTS and OUTPUTS list PIN(name) in the model's order,
// with DATA(name) for a pin that has two words there.
#include <cstdint>
#include <cstring>
#include <memory>
#include <string>
#include <utility>

#include "Vtop.h"
#include "verilated.h"
#ifdef CLOCK_BEFORE
#include "Vtop___024root.h"
#endif
#if TRACED
#include "verilated_vcd_c.h"
#endif
#if COVERED
#include "verilated_cov.h"
#endif

#define EXPORT extern "C" __attribute__((visibility("default")))

constexpr int64_t kHalfPeriod = 10000;  // ps, so the rising edge of cycle n is at 20n ns

struct Comparer;
extern "C" int64_t comparer_check(Comparer* comparer);

struct Harness {
  VerilatedContext context;
  std::unique_ptr<Vtop> top;
  const uint64_t* inputs;
  uint64_t* outputs;
  Comparer* comparer = nullptr;
  std::string errors;  // what the design printed when it stopped
#if TRACED
  VerilatedVcdC waves;
  int64_t first_traced = 1, last_traced = 0;
#endif

  void half_cycle(bool clock) {
    context.timeInc(kHalfPeriod);
    top->clk_i = clock;
    top->eval();
#if TRACED
    const int64_t cycle = context.time() / (2 * kHalfPeriod);
    if (first_traced <= cycle && cycle <= last_traced) waves.dump(context.time());
#endif
  }
};

// A nonzero `power_up` seeds the values of all registers and memories; otherwise they start at zero.
EXPORT Harness* harness_open(const uint64_t* inputs, uint64_t* outputs, int64_t power_up, const char* plusarg) {
  auto* harness = new Harness;
  harness->inputs = inputs;
  harness->outputs = outputs;
  harness->context.threads(1);
  harness->context.fatalOnError(false);
  harness->context.randReset(power_up ? 2 : 0);
  harness->context.randSeed(power_up);
  harness->context.traceEverOn(TRACED);
  harness->context.commandArgs(1, &plusarg);
  harness->top = std::make_unique<Vtop>(&harness->context, "");
  harness->top->clk_i = 0;
  harness->top->rst_i = 1;
  harness->top->eval();
  return harness;
}

EXPORT void harness_close(Harness* harness) {
  Verilated::threadContextp(&harness->context);
  harness->top->final();
#if TRACED
  harness->waves.close();
#endif
  delete harness;
}

EXPORT VerilatedContext* harness_context(Harness* harness) { return &harness->context; }

EXPORT void harness_take_inputs(Harness* harness) {
  const uint64_t* value = harness->inputs;
#define PIN(name) harness->top->name = *value++;
#define DATA(name) std::memcpy(&harness->top->name, value, sizeof harness->top->name), value += 2;
  INPUTS
#undef PIN
#undef DATA
}

EXPORT int64_t harness_show_outputs(Harness* harness) {
  uint64_t* value = harness->outputs;
#define PIN(name) *value++ = harness->top->name;
#define DATA(name) std::memcpy(value, &harness->top->name, sizeof harness->top->name), value += 2;
  OUTPUTS
#undef PIN
#undef DATA
  return 0;
}

// Nonzero once the design has called $finish, $stop or $fatal, or has failed an assertion.
EXPORT int64_t harness_stopped(Harness* harness) { return harness->context.gotFinish(); }

EXPORT const char* harness_errors(Harness* harness) { return harness->errors.c_str(); }

static int64_t clock_once(Harness* harness) {
  Verilated::threadContextp(&harness->context);
#ifdef CLOCK_BEFORE
  // Nothing happens at a falling edge, so Verilator need only believe that there was one.
  harness->context.timeInc(kHalfPeriod);
  harness->top->rootp->CLOCK_BEFORE = 0;
#else
  harness->half_cycle(false);
#endif
  harness->half_cycle(true);
  if (!harness_stopped(harness)) return 0;
  const std::string errors = std::exchange(printed_errors, {});
  if (harness->errors.empty()) harness->errors = errors;
  return 1;
}

EXPORT int64_t harness_edge(Harness* harness) {
  harness_take_inputs(harness);
  return clock_once(harness);
}

EXPORT void harness_compare_with(Harness* harness, Comparer* comparer) { harness->comparer = comparer; }

// The model's observer. By now `inputs` are the next cycle's, so they are taken after the edge.
EXPORT int64_t harness_follow(Harness* harness) {
  const int64_t stopped = clock_once(harness);
  harness_show_outputs(harness);
  if (comparer_check(harness->comparer) || stopped) return 1;
  harness_take_inputs(harness);
  return 0;
}

#if TRACED
EXPORT void harness_trace(Harness* harness, const char* path, int64_t first, int64_t last) {
  Verilated::threadContextp(&harness->context);
  harness->first_traced = first;
  harness->last_traced = last;
  harness->top->trace(&harness->waves, 99);
  harness->waves.open(path);
}
#endif

#if COVERED
EXPORT void harness_write_coverage(Harness* harness, const char* path) {
  harness->context.coveragep()->write(path);
}
#endif
