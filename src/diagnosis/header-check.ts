import { StoreError } from '../base/errors.js'
import { fetchHeader } from '../ledger/catalog/catalog.js'
import type { Ledger } from '../ledger/ledger.js'
import { completeHeader, isComplete } from '../protocol/header.js'
import { positionOf, type Problem } from './problem.js'

/** The faults in each copy of a ledger's header, and as text what is only worth knowing. */
export function* headerFindings(ledger: Ledger): Generator<Problem | string> {
  const { header, hash, record } = ledger
  const fault = { kind: 'header', hash, path: '' } as const
  if (!ledger.proven) {
    yield 'It was imported with an incomplete header, so nothing ties its state root to its hash.'
    return
  }
  if (!isComplete(header) || completeHeader(header).ledger_hash !== hash) {
    yield { ...fault, message: `The fields of the header do not give its hash, ${hash}.` }
  }
  if (record.damagedRowIn !== undefined) {
    const file = record.damagedRowIn
    const message =
      `Its row in ${file} is damaged: the fields do not give the hash. ` +
      'The header object in the nodestore is sound, and was used instead.'
    yield { ...fault, ...positionOf({ file }), message }
  }
  try {
    if (!fetchHeader(ledger.context.store, hash)) {
      yield 'Its header object is not in the nodestore. The listed header gives its hash, and was used.'
    }
  } catch (error) {
    if (!(error instanceof StoreError)) throw error
    const message = `The header object ${hash} in the nodestore is damaged. The listed header is sound, and was used instead.`
    yield { ...fault, ...positionOf(error), message }
  }
}
