import { basename } from 'node:path'
import { ShamapError } from '../../base/errors.js'
import { shellWord } from '../../base/wording.js'
import { verifyNewest } from '../../diagnosis/newest.js'
import type { Problem } from '../../diagnosis/problem.js'
import type { Verification, VerifyOptions } from '../../diagnosis/verifier.js'
import { verifyOne, verifyRange } from '../../diagnosis/verify.js'
import type { Database } from '../../ledger/database.js'
import { NEWEST_LEDGER } from '../../ledger/span/spec.js'
import { JsonReport, type Outcome, TextReport } from '../../present/reports/verify.js'
import { jobsOption, ledgerCommand, type LedgerFlags, withDatabase } from '../flags/command.js'
import { type SpanFlags, withSpan } from '../flags/span.js'
import { ExitCode } from '../print/errors.js'
import { inAscii, notice, printProse, stdout, write } from '../print/output.js'
import { showProgress } from '../print/progress.js'

interface VerifyFlags extends LedgerFlags, SpanFlags {
  readonly deep?: boolean
  readonly jobs?: number
}

const command = ledgerCommand('verify', {
  summary: 'check a ledger, and list what is missing or damaged',
  details:
    'A ledger is whole if its header and every node of its trees are stored and match their ' +
    'hashes. Without --ledger or --ledgers, this checks the newest ledger. If that one is ' +
    'not whole, it goes back until it finds one that is, which `shamap extract` can then ' +
    'copy to a new store. Only --deep reads the rows of transaction.db. The exit code is 3 if there ' +
    'is any problem.',
  examples: [
    'verify sample',
    'verify sample --ledgers 30..43',
    'verify sample -l 25 --deep --json',
  ],
})

export default withSpan(command, 'check a range of ledgers, and that each follows the one before')
  .option(
    '--deep',
    'also check the pages and rows of ledger.db and transaction.db, directory links, NFT page links and the sum of all XRP',
  )
  .addOption(jobsOption())
  .action((path: string, flags: VerifyFlags) => {
    const { span = NEWEST_LEDGER } = flags
    const report = flags.json ? new JsonReport() : new TextReport(stdout, flags.deep)
    const print = (text: string) => write(flags.json ? inAscii(text) : text)
    return withDatabase(path, flags, async (database) => {
      const advice = new Set<string>()
      const options: VerifyOptions = {
        deep: flags.deep,
        jobs: flags.jobs,
        onProgress: showProgress('Verifying'),
        onProblem: (problem) => {
          // Set at once, so that it stands even if `| head` ends the command early.
          process.exitCode = ExitCode.damaged
          advice.add(adviceFor(problem, database, path))
          return print(report.problem(problem))
        },
      }
      let outcome: Outcome
      const onLedger = (result: Verification) => print(report.ledger(result))
      if (span.kind !== 'one') {
        outcome = await verifyRange(database, { ...options, span, onLedger })
      } else if (span.ledger.by === 'default') {
        outcome = await verifyNewest(database, { ...options, onLedger, onNotice: notice })
      } else {
        outcome = { subject: await verifyOne(database, span.ledger, options) }
        await onLedger(outcome.subject)
      }
      if (outcome.range?.absent.length) process.exitCode ??= ExitCode.notThere
      await print(report.finish(outcome))
      if (outcome.gaveUpAt !== undefined && !flags.json) {
        await printProse(`To go on: --ledgers ..${outcome.gaveUpAt - 1}`)
      }
      const { ledgerDb, transactionDb } = database.files
      if (flags.deep && ledgerDb && !transactionDb) {
        advice.add(
          'There is no transaction.db, so a server on this database would answer account_tx with ' +
            `nothing. ${reindexLine(path)} writes one.`,
        )
      }
      if (!flags.json) for (const text of advice) notice(text)
    }).catch(async (error: unknown) => {
      // A monitor that parses the output needs a verdict most when the store is worst.
      if (error instanceof ShamapError) await print(report.fail(error))
      throw error
    })
  })

const reindexLine = (path: string): string => `\`shamap reindex ${shellWord(path)} --out DIR\``

/** What to do next about a problem. Empty if there is nothing. */
function adviceFor(
  { kind, tree, file = '', remedies }: Problem,
  database: Database,
  path: string,
): string {
  const reindex = reindexLine(path)
  if (remedies?.includes('reindex')) {
    return `${basename(file).replace(/-(wal|journal)$/, '')} can be rebuilt: run ${reindex}.`
  }
  if (!tree || database.joined) return ''
  // A key file that lost entries, or is older than its data file, looks just like lost nodes.
  const mayBeKeyFile = kind !== 'misplaced' && database.info().stores[0]?.backend === 'NuDB'
  return (
    (mayBeKeyFile
      ? `The fault may be in nudb.key: ${reindex} checks it, and rebuilds it if so. `
      : '') +
    'Nodes that are lost can come from another copy of these ledgers, with --fallback COPY.'
  )
}
