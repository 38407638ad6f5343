import { Option } from 'commander'
import { DEFAULT_MAX_LEDGERS } from '../../ledger/ledger-spec.js'
import { wholeNumber } from './command.js'

export const maxLedgersOption = (): Option =>
  new Option(
    '--max-ledgers <N>',
    `give up after looking in this many ledgers one by one (default: ${DEFAULT_MAX_LEDGERS})`,
  ).argParser(wholeNumber)
