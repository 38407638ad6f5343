import { type FilePosition, NodeError, type StoreError } from '../base/errors.js'
import type { NodeId } from './node-id.js'

function nameOf(hash: string, id: NodeId | undefined): string {
  if (!id) return `Node ${hash}`
  return id.depth === 0 ? `The root node ${hash}` : `Node ${hash} at tree path ${id.path}`
}

export function missingNode(hash: string, id?: NodeId): NodeError {
  const message = `${nameOf(hash, id)} is missing from the store.`
  return new NodeError('NODE_MISSING', message, hash, id?.path ?? '')
}

export function corruptNode(
  hash: string,
  id: NodeId | undefined,
  problem: string,
  where: FilePosition = {},
): NodeError {
  const offset = where.offset === undefined ? '' : `, offset ${where.offset}`
  const place = where.file ? ` (${where.file}${offset})` : ''
  const message = `${nameOf(hash, id)} is damaged: ${problem}${place}.`
  return new NodeError('NODE_CORRUPT', message, hash, id?.path ?? '', where)
}

export function unreadableNode(hash: string, id: NodeId | undefined, cause: StoreError): NodeError {
  const message = `${nameOf(hash, id)} cannot be read. ${cause.message}`
  const { file, offset } = cause
  return new NodeError('NODE_CORRUPT', message, hash, id?.path ?? '', {
    file,
    offset,
    cause,
  }).remedy(...cause.remedies)
}

export function misplacedNode(
  hash: string,
  id: NodeId,
  problem: string,
  where?: FilePosition,
): NodeError {
  const message = `${nameOf(hash, id)} does not belong there: ${problem}.`
  return new NodeError('NODE_MISPLACED', message, hash, id.path, where)
}
