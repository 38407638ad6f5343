import { invalid, NotFoundError } from '../../base/errors.js'
import { formatBytes } from '../../base/wording.js'
import { saveProof } from '../../export/index.js'
import type { Database } from '../../ledger/database.js'
import { proveAndCheck } from '../../ledger/prove.js'
import { encodeProof } from '../../proof/codec.js'
import { type ClaimFlags, claimOf, withClaimFlags } from '../flags/claim.js'
import {
  ledgerCommand,
  type LedgerFlags,
  maxLedgersOption,
  withDatabase,
} from '../flags/command.js'
import { clearStatusLine, notice, printJson, write } from '../print/output.js'
import { showProgress } from '../print/progress.js'
import { printFacts } from '../print/table.js'

type Flags = LedgerFlags & ClaimFlags & { readonly maxLedgers?: number }

const command = ledgerCommand('prove', {
  summary: 'make a proof of what a ledger does or does not contain',
  details:
    "Anyone who has the ledger's hash can check the proof with `shamap check-proof`, and " +
    'needs no database. Name one claim to prove: some keys, some transactions, a range of ' +
    'keys, an order book, a directory or the NFTs of an account. Without --ledger, --tx ' +
    'uses the ledger that holds the transaction. With --json the proof is written as JSON, ' +
    'unless --format says otherwise.',
  examples: [
    'prove sample rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq fees --out account.proof',
    'prove sample --dir rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq --out owned.proof',
    'prove sample --txs --ledger 25 --out transactions.json',
  ],
}).addOption(maxLedgersOption())

export default withClaimFlags(command, 'where to save the proof (default: stdout)').action(
  (path: string, keys: string[], flags: Flags) => {
    const claim = claimOf(keys, flags)
    if (!claim) {
      throw invalid(
        'Say what to prove: a KEY, --tx, --txs, --from and --to, --book, --dir or --nfts.',
      )
    }
    const { force, format = flags.json ? 'json' : undefined } = flags
    const out = flags.out === '-' ? undefined : flags.out
    if (out === undefined && format !== 'json' && process.stdout.isTTY) {
      throw invalid('A proof is binary. Add --out FILE to save it, or --json to see it.')
    }
    return withDatabase(path, flags, async (database) => {
      const ledger = database.ledger(flags.ledger ?? ledgerHolding(database, flags))
      const { proof, result } = proveAndCheck(ledger, claim)
      const { statement } = result
      if (out === undefined) {
        notice(`Ledger ${ledger.sequence}, ${ledger.hash}. ${statement}`)
        return write(encodeProof(proof, { format }))
      }
      const bytes = await saveProof(ledger, proof, { out, format, force })
      const { sequence: ledger_index, hash: ledger_hash } = ledger
      if (flags.json) return printJson({ file: out, bytes, ledger_index, ledger_hash, claim })
      return printFacts([
        ['Proven', statement],
        ['Ledger', ledger_index],
        ['Ledger hash', ledger_hash],
        ['Saved', `${out} (${formatBytes(bytes)})`],
      ])
    })
  },
)

/** The sequence of the ledger with the first transaction named, if one is named and stored. */
function ledgerHolding(database: Database, { tx, maxLedgers }: Flags): number | undefined {
  if (!tx) return undefined
  try {
    const onProgress = showProgress('Searching', 'ledgers')
    return database.findTransaction(tx[0], { maxLedgers, onProgress }).ledgerSequence
  } catch (error) {
    if (!(error instanceof NotFoundError)) throw error
    notice(`${error.message} The proof shows its absence from one ledger only.`)
    return undefined
  } finally {
    clearStatusLine()
  }
}
