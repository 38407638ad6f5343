import { nftOwnersDataset, nftsDataset } from '../../datasets/nfts.js'
import type { Dataset } from '../../datasets/dataset.js'
import { percent } from '../../present/numbers.js'
import { nftFlagNames } from '../../present/units.js'
import { display } from '../../protocol/display.js'
import type { NftOptions, NftOwner, OwnedNft } from '../../queries/find-nfts.js'
import {
  jobsOption,
  ledgerCommand,
  type LedgerFlags,
  wholeNumber,
  withLedger,
} from '../flags/command.js'
import {
  limited,
  limitOption,
  type OutputFlags,
  wantsRowOutput,
  withRowOutput,
  writeDataset,
} from '../flags/row-output.js'
import { showProgress } from '../print/progress.js'
import { type Column, printTable } from '../print/table.js'

interface Flags extends LedgerFlags, OutputFlags, NftOptions {
  readonly byOwner?: boolean
  readonly limit?: number
}

export default withRowOutput(
  ledgerCommand('nfts', {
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
    .addOption(limitOption())
    .addOption(jobsOption()),
).action((path: string, flags: Flags) =>
  withLedger(path, flags, (ledger) =>
    flags.byOwner
      ? show(nftOwnersDataset(ledger, flags), OWNER_COLUMNS, flags)
      : show(nftsDataset(ledger, flags), nftColumns(flags), flags),
  ),
)

function show<Row>(all: Dataset<Row>, columns: Column<Row>[], flags: Flags): Promise<void> {
  const dataset = limited(all, flags.limit)
  const work = { jobs: flags.jobs, onProgress: showProgress('Reading') }
  if (flags.json || wantsRowOutput(flags)) return writeDataset(dataset, flags, work)
  const isFiltered = (flags.issuer ?? flags.taxon ?? flags.owner ?? flags.id) !== undefined
  const { sequence, definitions } = all.ledger
  const hint = definitions.entryTypeNames.includes('URIToken')
    ? ' For URITokens, use `shamap dump DB --type URIToken`.'
    : ''
  const nothing = `Ledger ${sequence} has no ${isFiltered ? 'such ' : ''}NFTs.${hint}`
  return printTable(dataset.rows(work), columns, nothing)
}

const OWNER_COLUMNS: Column<NftOwner>[] = [
  { title: 'Owner', cell: ({ owner }) => owner, whole: true },
  { title: 'NFTs', cell: ({ count }) => display.number(count), align: 'right' },
]

// What the user asked by is the same in every row, so it is the first to go.
const nftColumns = ({ issuer, owner }: Flags): Column<OwnedNft>[] => [
  { title: 'NFT', cell: (nft) => nft.nft_id },
  { title: 'Owner', cell: (nft) => nft.owner, ...(owner ? { optional: 5 } : { whole: true }) },
  { title: 'Issuer', cell: (nft) => nft.issuer, optional: issuer ? 5 : 1 },
  { title: 'Taxon', cell: (nft) => nft.nft_taxon, align: 'right' },
  { title: 'Serial', cell: (nft) => nft.nft_serial, align: 'right' },
  { title: 'Fee', cell: (nft) => percent(nft.transfer_fee), align: 'right', optional: 3 },
  { title: 'Flags', cell: (nft) => nftFlagNames(nft.flags).join(', '), optional: 4 },
  { title: 'URI', cell: (nft) => display.hexText(nft.uri), optional: 2 },
]
