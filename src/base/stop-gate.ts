// Node aborts the whole process if a thread is ended while it sets up a zlib stream. So threads pass
// a gate to do such work, and whoever ends them closes the gate and waits until nobody is inside.
import { ReleasedAtExit, sleep } from './process.js'

/** One shared number: how many threads are inside, plus {@link CLOSED}. */
export type StopGate = Int32Array

const CLOSED = 1 << 30
// A thread that died inside never leaves.
const MAX_WAIT_MS = 2000

const openGates = new ReleasedAtExit(closeGate)
let ownGate: StopGate | undefined

/** A gate for some threads. It also closes when the process exits, as that ends them too. */
export function openGate(): StopGate {
  const gate = new Int32Array(new SharedArrayBuffer(4))
  openGates.add(gate)
  return gate
}

/** Afterwards its threads may be ended. */
export function closeGate(gate: StopGate): void {
  openGates.delete(gate)
  Atomics.or(gate, 0, CLOSED)
  const deadline = performance.now() + MAX_WAIT_MS
  while (Atomics.load(gate, 0) !== CLOSED && performance.now() < deadline) sleep(1)
}

/** Makes this thread one of a gate's. */
export function joinGate(gate: StopGate): void {
  ownGate = gate
}

/** Does work in the middle of which this thread must not be ended. */
export function uninterrupted<Result>(work: () => Result): Result {
  if (!ownGate) return work()
  const isClosed = Atomics.add(ownGate, 0, 1) >= CLOSED
  try {
    if (!isClosed) return work()
  } finally {
    Atomics.sub(ownGate, 0, 1)
  }
  for (;;) sleep(Infinity) // The thread is about to be ended.
}
