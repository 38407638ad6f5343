// Copies in 16-byte steps, so it may overrun by 15. `memory.copy` leaves WebAssembly to call
// memmove, which costs more than a short copy does.
export function copyLoosely(target: usize, source: usize, length: usize): void {
  for (let i: usize = 0; i < length; i += 16) v128.store(target + i, v128.load(source + i))
}
