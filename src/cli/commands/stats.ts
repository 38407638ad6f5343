import { ledgerStats } from '../../diagnosis/stats.js'
import { statsLines, TOP_TOKENS } from '../../present/reports/stats.js'
import { jobsOption, ledgerCommand, type LedgerFlags, withLedger } from '../flags/command.js'
import { printJson, printLines, stdout } from '../print/output.js'
import { showProgress } from '../print/progress.js'

export default ledgerCommand('stats', {
  summary: "count a ledger's entries, nodes, currencies and issuers",
  details:
    'Entries are counted by type, and nodes by their depth in the tree. The tables show the ' +
    `${TOP_TOKENS} currencies and issuers that have the most trust lines, and --json gives them all.`,
  examples: ['stats sample', 'stats sample --ledger 25 --json'],
})
  .addOption(jobsOption())
  .action((path: string, flags: LedgerFlags & { jobs?: number }) =>
    withLedger(path, flags, async (ledger) => {
      const onProgress = showProgress('Counting')
      const stats = await ledgerStats(ledger, { jobs: flags.jobs, onProgress })
      const { sequence, hash } = ledger
      if (flags.json) return printJson({ ledger_index: sequence, ledger_hash: hash, ...stats })
      return printLines(statsLines(stats, sequence, stdout))
    }),
  )
