import { Option } from 'commander'
import { verifyNewest } from '../../diagnosis/newest.js'
import type { VerifyOptions } from '../../diagnosis/verifier.js'
import { verifyOne, verifyRange } from '../../diagnosis/verify.js'
import { parseLedgerRange, parseLedgerSpec } from '../../ledger/ledger-spec.js'
import { jobsOption, ledgerCommand, type LedgerFlags, withDatabase } from '../flags/command.js'
import { ExitCode } from '../print/errors.js'
import { notice } from '../print/output.js'
import { showProgress } from '../print/progress.js'
import { JsonReport, type Outcome, TextReport } from '../print/verify-report.js'

interface VerifyFlags extends LedgerFlags {
  readonly ledgers?: string
  readonly deep?: boolean
  readonly jobs?: number
}

export default ledgerCommand('verify', {
  summary: 'check a ledger, and list what is missing or damaged',
  details:
    'A ledger is whole if its header and every node of its trees are stored and match their ' +
    'hashes. Without --ledger or --ledgers, this checks the newest ledger. If that one is ' +
    'not whole, it goes back until it finds one that is, which `shamap extract` can then ' +
    'copy to a new store. The exit code is 3 if there is any problem.',
  examples: [
    'verify sample',
    'verify sample --ledgers 30..43',
    'verify sample -l 25 --deep --json',
  ],
})
  .addOption(
    new Option(
      '--ledgers <A..B>',
      'check each ledger of a range, and that each follows the one before; either end may be left out',
    ).conflicts('ledger'),
  )
  .option('--deep', 'also check directory links, NFT page links and the sum of all XRP')
  .addOption(jobsOption())
  .action((path: string, flags: VerifyFlags) => {
    const range = flags.ledgers === undefined ? undefined : parseLedgerRange(flags.ledgers)
    const isNewest = parseLedgerSpec(flags.ledger).by === 'default'
    return withDatabase(path, flags, async (database) => {
      const report = flags.json ? new JsonReport() : new TextReport(flags.deep)
      const options: VerifyOptions = {
        deep: flags.deep,
        jobs: flags.jobs,
        onProgress: showProgress('Verifying'),
        onProblem: (problem) => {
          // Set at once, so that it stands even if `| head` ends the command early.
          process.exitCode = ExitCode.damaged
          return report.problem(problem)
        },
      }
      let outcome: Outcome
      const onLedger = report.ledger.bind(report)
      if (range) outcome = await verifyRange(database, { ...options, ledgers: range, onLedger })
      else if (isNewest) {
        outcome = await verifyNewest(database, { ...options, onLedger, onNotice: notice })
      } else {
        outcome = { subject: await verifyOne(database, flags.ledger, options) }
        await report.ledger(outcome.subject)
      }
      if (outcome.range?.absent.length) process.exitCode ??= ExitCode.notThere
      await report.finish(outcome)
    })
  })
