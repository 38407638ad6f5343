import type { ReadOnlyFile } from '../../bytes/file.js'
import { toHex } from '../../bytes/hex.js'
import { ByteReader } from '../../bytes/reader.js'
import { block, type BlockFormat, TRAILER_BYTES } from './block.js'
import { asText, readU32le, readVarint, unsupported } from './encoding.js'

// A table ends in one of three footers. A handle is a varint offset and a varint size.
//   legacy, 48 B  metaindex handle, index handle, padding, u64 magic
//   1-5, 53 B     u8 checksum type, the two handles, padding, u32 version, u64 magic
//   6, 53 B       u8 checksum type, 12 bytes of checks, u32 metaindex size, then as 1-5
const FOOTER_BYTES = 53
const LEGACY_FOOTER_BYTES = 48
const MAGIC = 'F7CFF485B741E288'
const LEGACY_MAGIC = '57FB808B247547DB'
const OTHER_FORMATS: Record<string, string> = {
  '6495BF6396224282': 'PlainTable',
  B8138F7AEB18344F: 'PlainTable',
  '7378F1C5D0896792': 'CuckooTable',
}
const NEWEST_VERSION = 6

// Meta blocks have a few dozen short keys.
const MAX_META_ENTRIES = 1024
const MAX_META_KEY_BYTES = 256

export const IndexType = { binary: 0, hash: 1, partitioned: 2, withFirstKey: 3 } as const

export interface Handle {
  readonly offset: number
  readonly size: number
}

export interface FilterHandle extends Handle {
  /** One filter for the table, or one for each stretch of its blocks. */
  readonly isFull: boolean
}

/** What the footer, the metaindex and the properties of a table say. */
export interface TableLayout extends BlockFormat {
  /** The size of the file. */
  readonly bytes: number
  readonly metaindex: Handle
  readonly index: Handle
  readonly indexType: number
  readonly indexHasUserKeys: boolean
  readonly indexHasDeltas: boolean
  readonly filter?: FilterHandle
}

/** Reads a handle, which must lie inside a table of `bytes` bytes. */
export function readHandle(reader: ByteReader, bytes: number): Handle {
  const offset = readVarint(reader)
  const size = readVarint(reader)
  if (offset + size > bytes) throw reader.corrupt('a block lies past the end of the table')
  return { offset, size }
}

export function readLayout(file: ReadOnlyFile, bytes: number): TableLayout {
  const { version, metaindex, index } = readFooter(file, bytes)
  const meta = readMetaBlock(file, metaindex, version)
  const handle = (name: string): Handle | undefined => {
    const value = meta.get(name)
    const complain = (problem: string): Error => file.corrupt(problem, metaindex.offset)
    return value && readHandle(new ByteReader(value, complain), bytes)
  }
  const propertiesAt = handle('rocksdb.properties')
  const properties = propertiesAt && readMetaBlock(file, propertiesAt, version)
  const property = (name: string): Uint8Array =>
    properties?.get(`rocksdb.${name}`) ?? Uint8Array.of(0)

  const indexAt = index ?? handle('rocksdb.index')
  if (!indexAt) throw file.corrupt('its metaindex names no index', metaindex.offset)
  const indexType = property('block.based.table.index.type')[0]
  if (indexType > IndexType.withFirstKey) throw unsupported(file.path, `index_type ${indexType}`)
  const filterName = [...meta.keys()].find((name) => /^(full)?filter\..*Bloom/.test(name)) ?? ''
  const filtersWholeKeys = asText(property('block.based.table.whole.key.filtering')) !== '0'
  const filter = filtersWholeKeys ? handle(filterName) : undefined
  return {
    version,
    bytes,
    compression: asText(property('compression')),
    hasDictionary: meta.has('rocksdb.compression_dict'),
    metaindex,
    index: indexAt,
    indexType,
    indexHasUserKeys: property('index.key.is.user.key')[0] === 1,
    indexHasDeltas: property('index.value.is.delta.encoded')[0] === 1,
    filter: filter && { ...filter, isFull: filterName.startsWith('full') },
  }
}

function readFooter(file: ReadOnlyFile, bytes: number) {
  const at = bytes - FOOTER_BYTES
  if (at < 0) throw file.corrupt('the manifest gives it too few bytes for a footer', 0)
  const footer = file.read(at, FOOTER_BYTES)
  const magic = toHex(footer, FOOTER_BYTES - 8)
  if (magic in OTHER_FORMATS) throw unsupported(file.path, `the ${OTHER_FORMATS[magic]} format`)
  if (magic !== MAGIC && magic !== LEGACY_MAGIC) {
    throw file.corrupt('it does not end as a table must', bytes - 8)
  }
  const version = magic === MAGIC ? readU32le(footer, FOOTER_BYTES - 12) : 0
  if (version > NEWEST_VERSION) throw unsupported(file.path, `format_version ${version}`)
  if (version === 6) {
    const size = readU32le(footer, 13)
    const offset = at - TRAILER_BYTES - size
    if (offset < 0) throw file.corrupt(`its metaindex claims ${size} bytes`, at)
    return { version, metaindex: { offset, size } }
  }
  const reader = new ByteReader(footer, (problem) => file.corrupt(problem, at))
  reader.skip(magic === MAGIC ? 1 : FOOTER_BYTES - LEGACY_FOOTER_BYTES)
  return { version, metaindex: readHandle(reader, bytes), index: readHandle(reader, bytes) }
}

function readMetaBlock(file: ReadOnlyFile, at: Handle, version: number): Map<string, Uint8Array> {
  const entries = new Map<string, Uint8Array>()
  let key = ''
  block.read(file, at.offset, at.size, { version }).rewind()
  while (entries.size < MAX_META_ENTRIES && block.next()) {
    const rest = asText(block.bytes.subarray(block.keyStart, block.valueStart))
    key = (key.slice(0, block.shared) + rest).slice(0, MAX_META_KEY_BYTES)
    entries.set(key, block.bytes.slice(block.valueStart, block.valueEnd))
  }
  return entries
}
