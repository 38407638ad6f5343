import type { WorkOptions } from '../../src/base/progress.js'
import { fieldsOf } from '../../src/present/fields.js'
import { sentence, word } from '../../src/present/text.js'
import { nftFlagNames, unitsOf } from '../../src/present/units.js'
import { display } from '../../src/protocol/display.js'
import { keylet } from '../../src/protocol/keylet.js'
import { nftsSoon } from '../../src/queries/find-nfts.js'
import { describeNft, type Nft } from '../../src/queries/nfts.js'
import { NFTS } from '../../src/tables/nfts.js'
import { absence, keyedLine } from '../detail/entry.js'
import { detailOf, fact, factsOf } from '../detail/fields.js'
import { isPause, type Pause, type Row } from '../model/row.js'
import { feed, sequence, type Stub } from '../model/sources.js'
import type { Content, Context } from '../model/view.js'
import { span } from '../text/line.js'
import { summaryLine } from '../text/values.js'

const NFT = span('NFT', 'pink')

/** `owner` is for a list in which the owners differ. */
export function nftRow(nft: Nft, { ledger }: Context, owner?: string): Row {
  const { NFTokenID: id, URI, nft_serial: serial } = nft
  const whose =
    owner && sentence(`taxon ${nft.NFTokenTaxon}`, word('held by', 'verb'), word(owner, 'address'))
  const units = unitsOf(ledger)
  const name = URI ? word(display.hexText(URI), 'quoted') : word(id, 'id')
  const summary = summaryLine(sentence(word(`#${serial}`), whose, name))
  const offers = (label: string, root: string) =>
    absence(root, { ledger })
      ? fact(label, 'none')
      : fact(label, 'list them', { view: 'directory', root })
  const json = {
    ...(owner && { Owner: owner }),
    ...nft,
    Flags: nftFlagNames(nft.Flags).join(', ') || 'none',
  }
  const facts = () => [
    ...factsOf(fieldsOf(json, units), units),
    offers('Buy offers', keylet.nftBuyOffers(id)),
    offers('Sell offers', keylet.nftSellOffers(id)),
  ]
  return {
    id: `NFT ${id}`,
    copy: id,
    account: owner ?? nft.Issuer,
    link: owner ? { view: 'account', address: owner, section: 'NFTs', at: `NFT ${id}` } : undefined,
    item: nft,
    line: (width) =>
      owner ? summary : keyedLine(id.slice(width < 64 ? -4 : -8), NFT, summary, width),
    detail: () => detailOf(NFT, facts()),
  }
}

function* issuedStubs(issuer: string, context: Context): Generator<Stub | Pause> {
  let taken = 0
  const batches = (work: WorkOptions) => nftsSoon(context.ledger, { ...work, issuer }, taken)
  for (const batch of feed(batches, context.nextSignal)) {
    if (isPause(batch)) yield batch
    else {
      taken += batch.length
      for (const item of batch) {
        const { nft_id: id, uri, owner } = item
        const read = () => ({ ...nftRow(describeNft(id, uri || undefined), context, owner), item })
        yield { id: `NFT ${id}`, read }
      }
    }
  }
}

/** The NFTs that an account issued, with their owners. */
export const issuedNfts = (issuer: string, context: Context): Omit<Content, 'title'> => ({
  source: sequence(() => issuedStubs(issuer, context)),
  empty: `Ledger ${context.ledger.sequence} has no NFT that this account issued.`,
  table: () => NFTS.select(context.ledger, { issuer }),
})
