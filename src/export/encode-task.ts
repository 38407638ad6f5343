// The scan task of every export: it lets a table read one part, and encodes the rows.
import type { Encoding } from '../formats/codec.js'
import { TableEncoder } from '../formats/encoder.js'
import type { Ledger } from '../ledger/ledger.js'
import type { ScanPart } from '../ledger/scan/part.js'
import { TABLES } from './tables.js'

export interface EncodeArgument extends Encoding {
  readonly name: string
  readonly question: unknown
  readonly limit: number
}

async function setUp(ledger: Ledger, argument: EncodeArgument) {
  const { name, question } = argument
  const work = TABLES.find((table) => table.name === name)?.onThread?.(ledger, question as never)
  if (!work) throw new Error(`The table ${name} cannot be read on a thread.`)
  const encoder = await TableEncoder.load({ ...work.layout, name }, argument, ledger.definitions)
  return { ledger, work, encoder }
}

// A thread gets the same argument object for every part of an export, and so keeps its buffers.
const setups = new WeakMap<EncodeArgument, Awaited<ReturnType<typeof setUp>>>()

export default async function encodePart(part: ScanPart, argument: EncodeArgument) {
  let setup = setups.get(argument)
  if (setup?.ledger !== part.ledger)
    setups.set(argument, (setup = await setUp(part.ledger, argument)))
  const { work, encoder } = setup
  return work.read(part, (rows) => {
    const encoded = encoder.encode(rows, argument.limit)
    for (const { bytes } of encoded.chunks.values()) part.transfers.push(bytes.buffer)
    return encoded
  })
}
