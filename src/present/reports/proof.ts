import { treeOf } from '../../proof/claim.js'
import type { ProvenClaim } from '../../proof/result.js'
import type { Fact } from '../table.js'
import type { UnitSource } from '../units.js'
import { fieldFacts } from './entries.js'

function* verdictFacts({ header, statement, absent, neighbours }: ProvenClaim): Generator<Fact> {
  yield ['Verdict', 'valid']
  yield ['Proven', statement]
  yield ['Ledger', `${header.ledger_index}, closed ${header.close_time_iso}`]
  yield ['Ledger hash', header.ledger_hash]
  for (const [i, key] of absent.entries()) {
    yield ['Absent', key]
    if (i >= neighbours.length) continue
    yield ['  next below', neighbours[i].before ?? 'none']
    yield ['  next above', neighbours[i].after ?? 'none']
  }
}

/** The verdict on a valid proof, and then each entry and transaction that it holds. */
export const provenFacts = (result: ProvenClaim, source: UnitSource): Iterable<Fact>[] => [
  verdictFacts(result),
  ...result.entries.map((entry) => fieldFacts(entry.json, source)),
  ...result.transactions.map(({ hash, json, meta }) => fieldFacts({ hash, ...json, meta }, source)),
]

export function provenJson(result: ProvenClaim): object {
  const { valid, verdict, header, claim, statement, absent, neighbours } = result
  const { ledger_index, ledger_hash } = header
  const entries = treeOf(claim) === 'state' ? result.entries : result.transactions
  return {
    valid,
    verdict,
    ledger_index,
    ledger_hash,
    claim,
    statement,
    entries,
    absent,
    neighbours,
  }
}
