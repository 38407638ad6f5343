import { toHex } from '../bytes/hex.js'
import { ByteReader } from '../bytes/reader.js'
import type { Definitions, FieldDefinition } from './definitions.js'
import { END_MARKER, FieldType } from './field-types.js'
import type { JsonObject, JsonValue } from './json.js'
import { readValue } from './read-value.js'

// Ours, because ripple-binary-codec throws on a field that it does not know, prints several types
// unlike the server, and takes ten times as long.

/** The server's own limit. */
export const MAX_NESTING = 10

/** Where a field lies in serialized bytes. An object or array spans its header alone. */
export interface FieldSpan {
  readonly name: string
  /** How many objects and arrays it is inside. */
  readonly depth: number
  /** The offset of its header. */
  readonly start: number
  /** The offset of its value. */
  readonly valueStart: number
  /** The offset just past it. */
  readonly end: number
  /** Undefined for the start or the end of an object or array. */
  readonly value?: JsonValue
}

/** Stops decoding. What was read up to there is kept. */
class Undecodable extends Error {}

class Decoder {
  readonly unknown = new Set<string>()
  readonly #reader: ByteReader

  constructor(
    bytes: Uint8Array,
    private readonly definitions: Definitions,
    private readonly spans?: FieldSpan[],
  ) {
    this.#reader = new ByteReader(
      bytes,
      (problem, at) => new Undecodable(`everything from byte ${at}, where ${problem}`),
    )
  }

  readAll(): [string, JsonValue][] {
    const fields: [string, JsonValue][] = []
    try {
      while (this.#reader.remaining > 0) fields.push(this.#readField(0, 0) as [string, JsonValue])
    } catch (error) {
      if (!(error instanceof Undecodable)) throw error
      this.unknown.add(error.message)
    }
    return this.#noteRepeats(fields)
  }

  // JSON can hold only one of two fields with the same name.
  #noteRepeats(fields: [string, JsonValue][]): [string, JsonValue][] {
    const seen = new Set<string>()
    for (const [name] of fields) {
      if (seen.has(name)) this.unknown.add(`a second ${name}`)
      seen.add(name)
    }
    return fields
  }

  /** The next field, or undefined at the end marker of the `container` type. */
  #readField(depth: number, container: number): [string, JsonValue] | undefined {
    const reader = this.#reader
    const start = reader.position
    const field = this.#readHeader()
    const { name, typeCode } = field
    const valueStart = reader.position
    const isForeign = this.definitions.foreignTypes.has(typeCode)
    const value = isForeign ? undefined : readValue(reader, field, this.definitions)
    const isContainer = typeCode === FieldType.STObject || typeCode === FieldType.STArray
    if (isForeign || (value === undefined && !isContainer)) {
      this.definitions.noteUnknown()
      throw reader.corrupt(`a field has the unknown type ${typeCode}`)
    }
    const isEnd = isContainer && field.fieldCode === END_MARKER
    if (isEnd && typeCode !== container) throw reader.corrupt('an end marker is out of place')
    const end = reader.position
    this.spans?.push({ name, depth: isEnd ? depth - 1 : depth, start, valueStart, end, value })
    if (isEnd) return undefined
    if (typeof value === 'number' && this.definitions.enums.has(name)) {
      this.definitions.noteUnknown()
      this.unknown.add(`${name} ${value}`)
    }
    return [name, value ?? this.#readContainer(typeCode, depth + 1)]
  }

  #readContainer(type: number, depth: number): JsonValue {
    if (depth > MAX_NESTING) throw this.#reader.corrupt('objects are nested too deeply')
    const fields = []
    for (let field; (field = this.#readField(depth, type));) fields.push(field)
    return type === FieldType.STObject
      ? inNameOrder(this.#noteRepeats(fields))
      : fields.map((f) => inNameOrder([f]))
  }

  // One byte holds the type and field codes; a code above 15 is zero there and follows in its own.
  #readHeader(): FieldDefinition {
    const first = this.#reader.u8()
    const typeCode = first >> 4 || this.#reader.u8()
    const fieldCode = first & 15 || this.#reader.u8()
    const known = this.definitions.fieldsById.get((typeCode << 8) | fieldCode)
    if (known) return known
    // Not every server's definitions list the end markers.
    const isContainer = typeCode === FieldType.STObject || typeCode === FieldType.STArray
    if (!isContainer || fieldCode !== END_MARKER) {
      this.definitions.noteUnknown()
      this.unknown.add(`field ${fieldCode} of type ${typeCode}`)
    }
    return { name: `Unknown_${typeCode}_${fieldCode}`, type: 'Unknown', typeCode, fieldCode }
  }
}

// The server's JSON has its names in byte order.
function inNameOrder(fields: [string, JsonValue][]): JsonObject {
  return Object.fromEntries(fields.sort(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0)))
}

/**
 * A serialized object as the server renders it, with any `extra` members. It never throws: when
 * something is not understood, `unknown` lists it and `data` holds all the bytes in hex.
 */
export function decodeObject(
  bytes: Uint8Array,
  definitions: Definitions,
  extra: Record<string, JsonValue> = {},
): JsonObject {
  const decoder = new Decoder(bytes, definitions)
  const fields = [...decoder.readAll(), ...Object.entries(extra)]
  if (decoder.unknown.size > 0) {
    fields.push(['data', toHex(bytes)], ['unknown', [...decoder.unknown]])
  }
  return inNameOrder(fields)
}

/** The fields of a serialized object in stored order, as far as they can be read. */
export function fieldSpans(bytes: Uint8Array, definitions: Definitions): FieldSpan[] {
  const spans: FieldSpan[] = []
  new Decoder(bytes, definitions, spans).readAll()
  return spans
}
