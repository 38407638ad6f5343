import type { Ledger } from '../../ledger/ledger.js'
import { isNative, isToken } from '../../protocol/decimal-amount.js'
import { counted } from '../../protocol/display.js'
import type { Holder, Holders } from '../../queries/holders/holders.js'
import type { Column } from '../table.js'
import { caseHint, holderNote, type Units, unitsOf } from '../units.js'

interface Row {
  readonly holder: Holder
  readonly rank: number
}

export function holderColumns(units: Units, holders: Holders): Column<Row>[] {
  const { asset } = holders
  const amounts = (
    title: string,
    name: 'balance' | 'escrowed' | 'inChannels' | 'limit',
    optional?: number,
  ): Column<Row> => ({
    title: `${title} (${units.code(asset)})`,
    cell: ({ holder }) => units.number(holder[name] ?? '0', asset),
    align: 'point',
    optional,
  })
  const hasAny = (name: 'escrowed' | 'inChannels') => isNative(asset) || holders[name] !== '0'
  return [
    { title: '#', cell: ({ rank }) => rank, align: 'right' },
    { title: 'Account', cell: ({ holder }) => holder.account },
    amounts('Balance', 'balance'),
    ...(hasAny('escrowed') ? [amounts('In escrows', 'escrowed', 1)] : []),
    ...(hasAny('inChannels') ? [amounts('In channels', 'inChannels', 2)] : []),
    ...(isToken(asset) ? [amounts('Limit', 'limit', 3)] : []),
    { title: 'Note', cell: ({ holder }) => holderNote(holder) },
  ]
}

export function holdersTotal(
  ledger: Ledger,
  { asset, count, total, escrowed, inChannels, confidential, frozen }: Holders,
): string {
  const units = unitsOf(ledger)
  const amount = (value: string) =>
    'currency' in asset
      ? `${units.number(value, asset)} ${units.code(asset)}`
      : units.quantity(value, asset)
  return [
    `Total in ledger ${ledger.sequence}: ${amount(total)} with ${counted(count, 'holder')}.${count === 0 ? caseHint(asset) : ''}`,
    escrowed !== '0' && `Escrows hold another ${amount(escrowed)}.`,
    inChannels !== '0' && `Channels hold another ${amount(inChannels)}.`,
    confidential &&
      `Another ${amount(confidential)} is in confidential balances, which are hidden and not in this list.`,
    frozen && 'The issuer has frozen it for everyone.',
  ]
    .filter(Boolean)
    .join(' ')
}
