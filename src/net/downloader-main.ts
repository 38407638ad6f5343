// The thread of a `Downloader`. It runs orders side by side, and fills the cache on disk.
import { workerData } from 'node:worker_threads'
import { InputError, messageOf, ShamapError } from '../base/errors.js'
import { packError } from '../base/thread-errors.js'
import { webAddress } from './address.js'
import { BLOCK_BYTES, BlockCache } from './block-cache.js'
import { downloadLatest, downloadRange } from './download.js'
import type { DownloaderSetup, Order, Reply } from './downloader.js'

const MAX_IN_FLIGHT = 16
// The rest are kept free, so that a read never waits behind guesses.
const MAX_IN_FLIGHT_AHEAD = 8
const PULSE_MS = 1000

interface Message {
  readonly id: number
  readonly order: Order
}

const { url, cache: cacheSettings, patience, port, pulse } = workerData as DownloaderSetup
const cache = new BlockCache(cacheSettings)
const urgent: Message[] = []
const ahead: Message[] = []
let inFlight = 0

async function partsOf(order: Order): Promise<Uint8Array[]> {
  if ('name' in order) {
    const bytes = await downloadLatest(webAddress(url, order.name), order.maxBytes, patience)
    return bytes ? [new Uint8Array(bytes)] : []
  }
  const { file, key, first, count } = order
  const offset = first * BLOCK_BYTES
  const length = Math.min(count * BLOCK_BYTES, file.bytes - offset)
  const range = { offset, length, fileBytes: file.bytes }
  const bytes = await downloadRange(webAddress(url, file.name), range, patience)
  return Array.from({ length: count }, (_, i) => {
    const block = new Uint8Array(bytes.subarray(i * BLOCK_BYTES, (i + 1) * BLOCK_BYTES))
    cache.put(key, first + i, block)
    return block
  })
}

async function replyTo({ id, order }: Message): Promise<Reply> {
  try {
    return { id, parts: await partsOf(order) }
  } catch (error) {
    const known =
      error instanceof ShamapError ? error : new InputError('SERVER_FAILED', messageOf(error))
    return { id, parts: [], failure: packError(known) }
  }
}

function beat(): void {
  Atomics.add(pulse, 0, 1)
  Atomics.notify(pulse, 0)
}

function startOrders(): void {
  while (inFlight < MAX_IN_FLIGHT) {
    const next = urgent.shift() ?? (inFlight < MAX_IN_FLIGHT_AHEAD ? ahead.shift() : undefined)
    if (!next) return
    inFlight++
    void replyTo(next).then((reply) => {
      port.postMessage(
        reply,
        reply.parts.map(({ buffer }) => buffer as ArrayBuffer),
      )
      beat()
      inFlight--
      startOrders()
    })
  }
}

port.on('message', (message: Message) => {
  const queue = 'name' in message.order || message.order.isUrgent ? urgent : ahead
  queue.push(message)
  startOrders()
})
setInterval(beat, PULSE_MS)
