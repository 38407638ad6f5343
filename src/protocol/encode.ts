import { malformed } from '../base/errors.js'
import { didYouMean } from '../base/suggest.js'
import { quote } from '../bytes/hex.js'
import type { ByteSink } from '../bytes/sink.js'
import { MAX_NESTING } from './decode.js'
import type { Definitions, FieldDefinition } from './definitions.js'
import { expected, Unencodable, writeHex, writeValue } from './encode-value.js'
import { END_MARKER, FieldType } from './field-types.js'
import { isJsonObject, type JsonObject } from './json.js'

// Ours, because ripple-binary-codec cannot read several of the server's spellings, drops fields
// that it does not know without a word, and is several times slower.

/**
 * Appends the serialized form of an entry, a transaction or metadata: the inverse of
 * `decodeObject`. What servers add, which has lower-case names, is left out.
 */
export function encodeObject(json: JsonObject, definitions: Definitions, out: ByteSink): void {
  try {
    if (json.data === undefined) writeFields(json, definitions, out, 0)
    else writeHex(json.data, out)
  } catch (error) {
    if (!(error instanceof Unencodable)) throw error
    throw malformed(`${error.path.join('.') || 'data'} ${error.message}`)
  }
}

const rankOf = (field: FieldDefinition): number => (field.typeCode << 8) | field.fieldCode

function writeFields(json: JsonObject, definitions: Definitions, out: ByteSink, depth: number) {
  if (depth > MAX_NESTING) throw new Unencodable('is nested too deeply.')
  const fields: FieldDefinition[] = []
  for (const name of Object.keys(json)) {
    // API version 1 repeats a payment's Amount as DeliverMax, and version 2 renames it.
    if (name === 'DeliverMax' && json.Amount !== undefined) continue
    const field = definitions.field(name === 'DeliverMax' ? 'Amount' : name)
    if (!field && /^[a-z_]/.test(name)) continue
    if (!field) throw unknownField(name, definitions)
    // Insertion, as an object has too few fields for `sort` to pay.
    let at = fields.length
    for (; at > 0 && rankOf(fields[at - 1]) > rankOf(field); at--) fields[at] = fields[at - 1]
    fields[at] = field
  }
  for (const field of fields) {
    const value = field.name === 'Amount' ? (json.Amount ?? json.DeliverMax) : json[field.name]
    writeHeader(field.typeCode, field.fieldCode, out)
    try {
      if (field.typeCode === FieldType.STObject) {
        if (!isJsonObject(value)) throw expected('an object', value)
        writeFields(value, definitions, out, depth + 1)
        writeHeader(field.typeCode, END_MARKER, out)
      } else if (field.typeCode === FieldType.STArray) {
        if (!Array.isArray(value) || !value.every(isJsonObject)) throw expected('a list', value)
        for (const item of value) writeFields(item, definitions, out, depth + 1)
        writeHeader(field.typeCode, END_MARKER, out)
      } else {
        writeValue(value, field, definitions, out)
      }
    } catch (error) {
      if (error instanceof Unencodable) error.path.unshift(field.name)
      throw error
    }
  }
}

function writeHeader(typeCode: number, fieldCode: number, out: ByteSink): void {
  out.byte((typeCode < 16 ? typeCode << 4 : 0) | (fieldCode < 16 ? fieldCode : 0))
  if (typeCode >= 16) out.byte(typeCode)
  if (fieldCode >= 16) out.byte(fieldCode)
}

function unknownField(name: string, definitions: Definitions): Unencodable {
  const names = Array.from(definitions.fieldsById.values(), (field) => field.name)
  const error = new Unencodable(
    `is not a known field.${didYouMean(name, names)} ` +
      'A newer server or another network needs its own definitions, or binary data.',
  )
  error.path.push(quote(name))
  return error
}
