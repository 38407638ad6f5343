// The program of a `ReadHelper`. It answers one request at a time, and ends with its input.
//
// Request: f64 size of the rest, f64 number of pieces; for each piece, f64 each: its file's number,
//          offset, length, and whether it starts a read; then the files' paths, as JSON
// Reply:   for each piece, i32 bytes read, or -1 if it failed; then each at its requested length
import { closeSync, constants, openSync, read, readSync, writeSync } from 'node:fs'

const THREADS = Number(process.env.UV_THREADPOOL_SIZE)
const NAP_MS = 1

interface Run {
  readonly descriptor: number
  readonly offset: number
  readonly firstPiece: number
  pieces: number
  length: number
}

const sleeper = new Int32Array(new SharedArrayBuffer(4))
let scratch = Buffer.allocUnsafeSlow(0)
let reply = Buffer.allocUnsafeSlow(0)

function receive(length: number): Buffer<ArrayBuffer> {
  const bytes = Buffer.allocUnsafeSlow(length)
  for (let at = 0, count; at < length; at += count) {
    count = readSync(0, bytes, at, length - at, null)
    if (count === 0) process.exit()
  }
  return bytes
}

/** The first of a file's names that opens, or -1. */
function openAny(paths: readonly string[]): number {
  for (const path of paths) {
    for (const extra of [constants.O_NOATIME ?? 0, 0]) {
      try {
        return openSync(path, constants.O_RDONLY | extra)
      } catch {
        // The thread that asked reads for itself what fails here, and reports it.
      }
    }
  }
  return -1
}

async function answer(pieces: Float64Array, descriptors: number[]): Promise<Buffer> {
  const count = pieces.length / 4
  const offsetOf = (piece: number) => pieces[4 * piece + 1]
  const lengthOf = (piece: number) => pieces[4 * piece + 2]
  const places = new Int32Array(count + 1).fill(4 * count)
  const runs: Run[] = []
  for (let piece = 0; piece < count; piece++) {
    places[piece + 1] = places[piece] + lengthOf(piece)
    if (pieces[4 * piece + 3]) {
      const descriptor = descriptors[pieces[4 * piece]]
      runs.push({ descriptor, offset: offsetOf(piece), firstPiece: piece, pieces: 0, length: 0 })
    }
    const run = runs[runs.length - 1]
    run.pieces++
    run.length = Math.max(run.length, offsetOf(piece) + lengthOf(piece) - run.offset)
  }
  const total = runs.reduce((sum, run) => sum + run.length, 0)
  if (scratch.length < total) scratch = Buffer.allocUnsafeSlow(2 * total)
  if (reply.length < places[count]) reply = Buffer.allocUnsafeSlow(2 * places[count])
  const lengths = new Int32Array(reply.buffer, 0, count).fill(-1)

  let left = 0
  let used = 0
  await new Promise<void>((resolve) => {
    for (const run of runs) {
      if (run.descriptor < 0) continue
      const at = used
      used += run.length
      left++
      read(run.descriptor, scratch, at, run.length, run.offset, (error, got) => {
        for (let piece = run.firstPiece; !error && piece < run.firstPiece + run.pieces; piece++) {
          const start = Math.min(offsetOf(piece) - run.offset, got)
          const end = Math.min(start + lengthOf(piece), got)
          lengths[piece] = scratch.copy(reply, places[piece], at + start, at + end)
        }
        if (--left === 0) resolve()
      })
    }
    // To be woken for each read would cost as much again as the read does.
    const nap = (): void => {
      if (left <= 2 * THREADS) return
      Atomics.wait(sleeper, 0, 0, NAP_MS)
      setImmediate(nap)
    }
    if (left === 0) resolve()
    else nap()
  })
  return reply.subarray(0, places[count])
}

for (;;) {
  const [size, count] = new Float64Array(receive(16).buffer)
  const request = receive(size)
  const pieces = new Float64Array(request.buffer, 0, 4 * count)
  const files = JSON.parse(request.toString('utf8', pieces.byteLength)) as string[][]
  // Files stay open no longer than a request, so that one which a server deletes frees its space.
  const descriptors = files.map(openAny)
  const bytes = await answer(pieces, descriptors)
  for (const descriptor of descriptors) if (descriptor >= 0) closeSync(descriptor)
  try {
    for (let at = 0; at < bytes.length;) at += writeSync(1, bytes, at)
  } catch {
    break // The thread that asked has gone.
  }
}
