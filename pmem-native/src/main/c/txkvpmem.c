/*
 * The two x86-64 operations that persistent memory needs and Java lacks: writing cache lines
 * back, and waiting for them. It links against nothing, so one build runs on any Linux.
 */
#include <cpuid.h>
#include <immintrin.h>
#include <stdint.h>

#define LINE_BYTES ((uintptr_t)64)

/* Mirrored by CacheLines.Instruction. */
enum instruction { CLFLUSH, CLFLUSHOPT, CLWB };

/* Returns the best write-back instruction that this processor has. */
int txkv_best_instruction(void) {
  unsigned int eax, ebx, ecx, edx;
  if (!__get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx)) {
    return CLFLUSH;
  }
  if (ebx & bit_CLWB) {
    return CLWB;
  }
  return (ebx & bit_CLFLUSHOPT) ? CLFLUSHOPT : CLFLUSH;
}

/* Starts writing back every line that the range touches, and returns how many there are. */
__attribute__((target("clwb,clflushopt")))
uint64_t txkv_write_back(int instruction, uintptr_t address, uint64_t length_bytes) {
  if (length_bytes == 0) {
    return 0;
  }
  uint64_t lines = 0;
  const uintptr_t end = address + length_bytes;
  for (uintptr_t line = address & ~(LINE_BYTES - 1); line < end; line += LINE_BYTES, lines++) {
    if (instruction == CLWB) {
      _mm_clwb((void *)line);
    } else if (instruction == CLFLUSHOPT) {
      _mm_clflushopt((void *)line);
    } else {
      _mm_clflush((void *)line);
    }
  }
  return lines;
}

/* Orders this thread's write-backs before its later stores. */
void txkv_fence(void) {
  _mm_sfence();
}
