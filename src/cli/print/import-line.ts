import type { Command } from 'commander'
import { shellWord } from '../../base/wording.js'
import { EndpointAsDatabase } from '../../ledger/endpoint-url.js'
import type { SpanOptions } from '../../ledger/span/spec.js'

/** The flags of a reading command that also say what to import. */
type WantedFlags = SpanOptions & { readonly account?: string | readonly string[] }

const SOME_LEDGERS = 1000

/** Whether a command reads no entry. Every command over a span of transactions has `--result`. */
const needsNoState = (command: Command): boolean =>
  ['tx', 'ledgers'].includes(command.name()) ||
  command.options.some(({ long }) => long === '--result')

/** If a command was given an endpoint as its DB, adds the `import` that fetches what it was to read. */
export function addImportLine(error: unknown, command: Command): void {
  if (!(error instanceof EndpointAsDatabase)) return
  const accounts = command.name() === 'statement' && { account: command.args.slice(1) }
  error.message += `\n  ${importLine(error.url, command, { ...command.opts(), ...accounts })}`
}

function importLine(url: string, command: Command, flags: WantedFlags): string {
  const span = (['ledger', 'ledgers', 'period', 'last'] as const).flatMap((name) => {
    const value = flags[name]
    return typeof value === 'string' || typeof value === 'number' ? [`--${name}`, `${value}`] : []
  })
  const words = ['shamap', 'import', url]
  if (needsNoState(command)) {
    const accounts = [flags.account ?? []].flat()
    if (accounts.length > 0) words.push('--account', accounts.join())
    else words.push('--no-state', ...(span.length > 0 ? [] : ['--last', `${SOME_LEDGERS}`]))
  }
  return [...words, ...span, '--out', 'DIR'].map(shellWord).join(' ')
}
