// The versions that the ledgers of an unfinished file have added to one stack of the state.
import type { Range, Row } from '../../archive/tables.js'
import { MAX_PATCHES_IN_A_ROW, writeVersion } from '../../archive/versions.js'
import { fromHex, toHex } from '../../bytes/hex.js'
import { ByteSink } from '../../bytes/sink.js'
import { writePatch } from './patch.js'

interface Versions {
  /** Each as it will be written. */
  readonly written: Uint8Array[]
  ledger: number
  value: Buffer | undefined
  patches: number
}

const KEY_OVERHEAD_BYTES = 400
const VERSION_OVERHEAD_BYTES = 100
// Keys are grouped by their first digits, so that a range need not look at them all.
const GROUP_DIGITS = 3
const groupOf = (hex: string): number =>
  parseInt(hex.slice(0, GROUP_DIGITS).padEnd(GROUP_DIGITS, '0'), 16)

export class NewVersions {
  /** An estimate of its size in memory. */
  bytes = 0
  readonly #byKey = new Map<string, Versions>()
  readonly #groups: (string[] | undefined)[] = []
  readonly #patch = new ByteSink(1024)
  readonly #version = new ByteSink(1024)

  constructor(private readonly firstLedger: number) {}

  /** `key` is hex, and comes at most once in a ledger. */
  put(key: string, ledger: number, value: Uint8Array | undefined): void {
    let versions = this.#byKey.get(key)
    if (!versions) {
      versions = { written: [], ledger: this.firstLedger, value: undefined, patches: 0 }
      this.#byKey.set(key, versions)
      ;(this.#groups[groupOf(key)] ??= []).push(key)
      this.bytes += KEY_OVERHEAD_BYTES
    }
    const patch = value && this.#patchFor(versions, value)
    const sink = this.#version
    sink.length = 0
    writeVersion(sink, ledger - versions.ledger, patch ?? value, patch ? 'patch' : 'value')
    const written = Buffer.from(sink.bytes.subarray(0, sink.length))
    versions.written.push(written)
    this.bytes += written.length + VERSION_OVERHEAD_BYTES
    if (versions.patches > 0) this.bytes -= versions.value?.length ?? 0
    if (value && patch) this.bytes += value.length
    // A small Buffer shares a slab with others, which would keep the values that were replaced.
    const reused =
      versions.patches > 0 && versions.value?.length === value?.length && versions.value
    const own = value && patch && (reused || Buffer.allocUnsafeSlow(value.length))
    if (value) own?.set(value)
    versions.value = own ?? (value && written.subarray(written.length - value.length))
    versions.patches = patch ? versions.patches + 1 : 0
    versions.ledger = ledger
  }

  /** All of it, as the rows of a table. */
  *rows(): Generator<Row> {
    for (const key of [...this.#byKey.keys()].sort()) {
      const { written } = this.#byKey.get(key) as Versions
      yield { key: fromHex(key), value: written.length > 1 ? Buffer.concat(written) : written[0] }
    }
  }

  /** The newest version of each key in a range. */
  *newest(range: Range): Generator<Row> {
    const [low, high] = [toHex(range.low), range.high ? toHex(range.high) : 'G']
    const groups = this.#groups.slice(groupOf(low), range.high && groupOf(high) + 1)
    const keys = groups.flatMap((group) => group?.filter((key) => key >= low && key < high) ?? [])
    for (const key of keys.sort()) {
      this.#version.length = 0
      writeVersion(this.#version, 0, this.#byKey.get(key)?.value)
      yield { key: fromHex(key), value: this.#version.take() }
    }
  }

  #patchFor({ value: old, patches }: Versions, value: Uint8Array): Uint8Array | undefined {
    if (!old || patches === MAX_PATCHES_IN_A_ROW) return undefined
    const sink = this.#patch
    sink.length = 0
    writePatch(sink, old, value)
    return sink.length < value.length ? sink.bytes.subarray(0, sink.length) : undefined
  }
}
