import { nftColumns, OWNER_COLUMNS } from '../../present/reports/nfts.js'
import type { Column } from '../../present/table.js'
import type { NftOptions } from '../../queries/find-nfts.js'
import { NFT_OWNERS, NFTS } from '../../tables/nfts.js'
import type { LedgerTable } from '../../tables/table.js'
import {
  jobsOption,
  ledgerCommand,
  type LedgerFlags,
  wholeNumber,
  withLedger,
} from '../flags/command.js'
import { type OutputFlags, showTable, withRows } from '../flags/row-output.js'
import { showProgress } from '../print/progress.js'

interface Flags extends LedgerFlags, OutputFlags, NftOptions {
  readonly byOwner?: boolean
}

const command = ledgerCommand('nfts', {
  summary: 'list NFTs and their owners',
  details:
    'With --owner, only the NFTs of that account are read. Without it the whole ledger is read, ' +
    "because nothing in a ledger lists an issuer's NFTs.",
  examples: [
    'nfts sample --limit 10',
    'nfts sample --issuer r4TQH4b6xWsZtj794KwNDJUEx5ob6LoD8G --by-owner',
    'nfts sample --issuer r4TQH4b6xWsZtj794KwNDJUEx5ob6LoD8G --taxon 1 --format csv',
  ],
})
  .option('--issuer <ADDRESS>', 'only NFTs that this account issued')
  .option(
    '--taxon <N>',
    'only NFTs with this taxon, the number that an issuer gives to a collection',
    wholeNumber,
  )
  .option('--owner <ADDRESS>', 'only NFTs that this account owns')
  .option('--id <ID>', 'only the NFT with this ID')
  .option('--by-owner', 'list how many NFTs each owner has, largest count first')
  .addOption(jobsOption())

export default withRows(command).action((path: string, flags: Flags) =>
  withLedger(path, flags, (ledger) => {
    const isFiltered = (flags.issuer ?? flags.taxon ?? flags.owner ?? flags.id) !== undefined
    const hint = ledger.definitions.entryTypeNames.includes('URIToken')
      ? ' For URITokens, use `shamap dump DB --type URIToken`.'
      : ''
    const nothing = `Ledger ${ledger.sequence} has no ${isFiltered ? 'such ' : ''}NFTs.${hint}`
    const show = <Row>(table: LedgerTable<Row>, columns: readonly Column<Row>[]) =>
      showTable(table.select(ledger, flags), flags, { columns, nothing }, showProgress('Reading'))
    return flags.byOwner ? show(NFT_OWNERS, OWNER_COLUMNS) : show(NFTS, nftColumns(flags))
  }),
)
