// Sends errors from one thread to another.
import { InputError, NodeError, NotFoundError, StoreError } from './errors.js'

/** Cloning an error keeps its message and stack, but loses its class and its own fields. */
export interface PackedError {
  readonly error: unknown
  readonly fields: { readonly name?: string }
}

export function packError(error: unknown): PackedError {
  return { error, fields: error instanceof Error ? Object.fromEntries(Object.entries(error)) : {} }
}

const CLASSES = new Map(Object.entries({ InputError, NotFoundError, StoreError, NodeError }))

export function unpackError({ error, fields }: PackedError): unknown {
  if (!(error instanceof Error)) return error
  const type = CLASSES.get(fields.name ?? '')
  if (type) Object.setPrototypeOf(error, type.prototype)
  return Object.assign(error, fields)
}
