#include <atomic>

#include "core/numeric/error.h"
#include "core/numeric/kernel_sets.h"

namespace anatest {
namespace {

struct InstructionSet {
  std::string name;
  const Kernels* table;
};

std::vector<InstructionSet> supported() {
  std::vector<InstructionSet> sets = {{"portable", &kPortableKernels}};
#ifdef ANATEST_X86_KERNELS
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return sets;
  sets.push_back({"avx2", &kAvx2Kernels});
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) {
    sets.push_back({"avx512", &kAvx512Kernels});
  }
#endif
  return sets;
}

std::atomic<const Kernels*>& active() {
  static std::atomic<const Kernels*> table{supported().back().table};
  return table;
}

}  // namespace

const Kernels& kernels() { return *active().load(std::memory_order_relaxed); }

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const InstructionSet& set : supported()) names.push_back(set.name);
  return names;
}

void use_instruction_set(const std::string& name) {
  const Kernels* chosen = nullptr;
  for (const InstructionSet& set : supported()) {
    if (name == "auto" || name == set.name) chosen = set.table;
  }
  if (chosen == nullptr) throw Error("argument", "This machine does not run " + name + ".");
  active() = chosen;
}

}  // namespace anatest
