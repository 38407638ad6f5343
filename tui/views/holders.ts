import type { Progress, WorkOptions } from '../../src/base/progress.js'
import { holdingKey } from '../../src/present/belonging.js'
import { share } from '../../src/present/numbers.js'
import { holderNote, type Units, unitsOf } from '../../src/present/units.js'
import { counted } from '../../src/protocol/display.js'
import type { Asset } from '../../src/protocol/json.js'
import { type Holder, type Holders, holdersSoFar } from '../../src/queries/holders/holders.js'
import { HOLDERS } from '../../src/tables/holders.js'
import { assetFact, detailOf, fact } from '../detail/fields.js'
import type { Work } from '../model/list.js'
import { entryLink } from '../model/place.js'
import { isPause, problemRow, type Row } from '../model/row.js'
import { feed, fixed, listOf, sequence, type Stub } from '../model/sources.js'
import type { Context, View } from '../model/view.js'
import { fit, gap, type Line, lineWidth, muted, span } from '../text/line.js'
import { address, codeOf, number, summaryLine } from '../text/values.js'

// Until all are read, the list has the largest so many, and is redrawn this often.
const LARGEST_SO_FAR = 200
const REFRESH_MS = 300
const WIDE = 64

function holderRow(holder: Holder, rank: number, { asset, total }: Holders, units: Units): Row {
  const { account, balance, escrowed, inChannels, limit } = holder
  const key = holdingKey(account, asset)
  const link = { view: 'account', address: account } as const
  const part = share(Number(balance) / (Number(total) || 1), 2)
  const note = holderNote(holder)
  const unlessZero = (label: string, value?: string) =>
    value && value !== '0' ? assetFact(label, asset, units, value) : undefined
  return {
    ...{ id: account, key, account, link, copy: account, item: holder },
    line(width) {
      const start = [
        ...fit([muted(String(rank))], Math.max(3, String(rank).length), 'right'),
        gap(),
      ]
      const nameWidth = width >= 90 ? 34 : width >= 48 ? 12 : 6
      const room = width >= WIDE ? 25 : width - lineWidth(start) - nameWidth - 9
      return [
        ...start,
        ...fit([address(account, note ? 'amber' : 'plain')], nameWidth),
        gap(),
        ...fit([number(units.number(balance, asset))], room, 'right'),
        ...fit([muted(part)], 8, 'right'),
        span(width >= WIDE && note ? `  ${note}` : '', 'amber'),
      ]
    },
    detail: () =>
      detailOf(span(`Holder ${rank}`, 'strong'), [
        fact('Account', account, link),
        assetFact('Balance', asset, units, balance),
        fact('Share', part),
        unlessZero('In escrows', escrowed),
        unlessZero('In channels', inChannels),
        unlessZero('Limit', limit),
        fact('Note', note),
        fact('Entry', key, entryLink(key)),
      ]),
  }
}

/** The holders of an asset, largest first, which take their places as they are found. */
class Ranking {
  source = listOf([])
  /** The rank of each row that has been listed. */
  ranks = new Map<string, number>()
  summary: Line = []
  count = 0
  readonly #units: Units

  constructor(
    private readonly asset: Asset,
    private readonly context: Context,
  ) {
    this.#units = unitsOf(context.ledger)
  }

  *read(): Work {
    const { signal } = this.context.work
    const steps = feed(this.#steps.bind(this), () => signal)
    try {
      for (const step of steps) yield isPause(step) ? step : undefined
    } catch (error) {
      this.source = listOf([problemRow('problem', error)])
      this.summary = []
    }
  }

  async *#steps({ signal }: WorkOptions): AsyncGenerator<object> {
    let [fraction, dueAt] = [0, 0]
    let latest: Holders | undefined
    const onProgress = (progress: Progress) => (fraction = progress.fraction)
    const steps = holdersSoFar(this.context.ledger, this.asset, { signal, onProgress })
    for await (const { all } of steps) {
      latest = all
      if (all.count > 0 && performance.now() >= dueAt) {
        this.source = fixed([...this.#stubs(all, LARGEST_SO_FAR)])
        dueAt = performance.now() + REFRESH_MS
      }
      this.summary = [
        span(`${share(fraction, 0)} read: ${counted(all.count, 'holder')} so far`, 'amber'),
      ]
      yield all
    }
    if (!latest) return
    this.source = sequence(this.#stubs.bind(this, latest))
    this.count = latest.count
    this.summary = [
      span(counted(latest.count, 'holder'), 'strong'),
      muted(' with '),
      number(this.#units.number(latest.total, this.asset)),
      span(` ${codeOf(this.asset, this.#units)}`),
      span(latest.frozen ? ' · the issuer has frozen it' : '', 'amber'),
    ]
  }

  *#stubs(all: Holders, most = Infinity): Generator<Stub> {
    const ranks = (this.ranks = new Map())
    for (const holder of all) {
      const rank = ranks.size + 1
      ranks.set(holder.account, rank)
      yield { id: holder.account, read: () => holderRow(holder, rank, all, this.#units) }
      if (rank === most) return
    }
  }
}

export const holders: View<'holders'> = {
  name: 'Holders',
  crumb: ({ asset }, { ledger }) => `${codeOf(asset, unitsOf(ledger))} holders`,
  open({ asset }, context) {
    const { ledger } = context
    const ranking = new Ranking(asset, context)
    const reading = ranking.read()
    const rankOf = ({ id }: Row) => ranking.ranks.get(id) ?? 1
    return {
      title: [
        span('Holders ', 'strong'),
        muted('of '),
        ...summaryLine(unitsOf(ledger).assetPhrase(asset)),
      ],
      heading: () => [ranking.summary],
      get source() {
        return ranking.source
      },
      fill: () => reading,
      empty: `Nobody holds this asset in ledger ${ledger.sequence}.`,
      fractionOf: (row) => rankOf(row) / Math.max(LARGEST_SO_FAR, ranking.count),
      position: (row) => (ranking.count > 0 ? [muted(`${rankOf(row)} of ${ranking.count}`)] : []),
      table: () => HOLDERS.select(ledger, { asset }),
    }
  },
}
