import type { ScanPart } from '../ledger/scan/part.js'
import { entryTypeAt } from '../protocol/entry-type.js'
import { PREFIX_BYTES } from '../shamap/nodes.js'
import type { TreeWalk } from '../shamap/walk.js'
import type { Chunk, Encoder } from '../formats/codec.js'
import { isTabular } from '../formats/codec.js'
import { loadStateCodecs, STATE_STEM, type StateEncoding } from '../formats/entry-codec.js'

export interface StateTaskArgument extends StateEncoding {
  /** The part stops after this many entries. */
  readonly limit?: number
}

export interface EncodedPart {
  readonly rows: number
  readonly types: ReadonlyMap<string, number>
  /** By the stem of their file. */
  readonly chunks: ReadonlyMap<string, Chunk>
  readonly firstKey: string | undefined
  /** The key at which it reached the limit, if it did. */
  readonly limitKey: string | undefined
}

type EncoderOf = (stem: string) => Encoder<TreeWalk>

// A thread gets the same argument object for every part of a scan, and so keeps its buffers.
const scans = new WeakMap<StateTaskArgument, EncoderOf>()

async function encodersFor(part: ScanPart, argument: StateTaskArgument): Promise<EncoderOf> {
  const codecOf = await loadStateCodecs(part.ledger, argument)
  const encoders = new Map<string, Encoder<TreeWalk>>()
  const encoderOf: EncoderOf = (stem) => {
    const encoder = encoders.get(stem) ?? codecOf(stem).encoder()
    encoders.set(stem, encoder)
    return encoder
  }
  scans.set(argument, encoderOf)
  return encoderOf
}

/** The scan task of every format. */
export default async function encodePart(
  part: ScanPart,
  argument: StateTaskArgument,
): Promise<EncodedPart> {
  const encoderOf = scans.get(argument) ?? (await encodersFor(part, argument))
  const stemOf = (type: string) => (isTabular(argument.format) ? type : STATE_STEM)
  const { walk, ledger } = part
  const seen = new Map<string, { count: number; encoder: Encoder<TreeWalk> }>()
  let rows = 0
  let firstKey, limitKey
  while (limitKey === undefined && part.nextLeaf()) {
    const type = entryTypeAt(walk.bytes, walk.start + PREFIX_BYTES, ledger.definitions)
    let tally = seen.get(type)
    if (!tally) seen.set(type, (tally = { count: 0, encoder: encoderOf(stemOf(type)) }))
    tally.count++
    tally.encoder.add(walk)
    firstKey ??= walk.key
    if (++rows === argument.limit) limitKey = walk.key
  }

  const stems = new Set([...seen.keys()].map(stemOf))
  const chunks = new Map([...stems].map((stem) => [stem, encoderOf(stem).take()]))
  for (const { bytes } of chunks.values()) part.transfers.push(bytes.buffer)
  const types = new Map([...seen].map(([type, { count }]) => [type, count]))
  return { rows, types, chunks, firstKey, limitKey }
}
