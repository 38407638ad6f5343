// Makes the pictures in docs/ by running the browser on the sample in a terminal emulator.
import { writeFileSync } from 'node:fs'
import { openDatabase } from '../src/index.js'
import { svgOf } from './screen/svg.js'
import { VirtualTerminal } from './screen/terminal.js'

const ISSUER = 'rGmN7hTcXFzcqE7NHqhAavQnvUrNdfgBNq'

/** The keys that lead to each picture. */
const PICTURES = {
  screenshot: [':', ISSUER, 'enter', ':', `XRP/USD.${ISSUER}`, 'enter'],
  'browser-entries': [
    ':',
    '35',
    'enter',
    ':',
    '0171F',
    'enter',
    'j'.repeat(20),
    'k'.repeat(20),
    '[',
    ']',
  ],
  'browser-tree': [':', '4bc5', 'enter', 't', 'h'],
}

const database = await openDatabase('sample')
for (const [name, keys] of Object.entries(PICTURES)) {
  const terminal = new VirtualTerminal(database, { columns: 156, rows: 30 })
  await terminal.press(...keys)
  writeFileSync(new URL(`../../docs/${name}.svg`, import.meta.url), svgOf(terminal.emulator))
  await terminal.close()
}
await database.close()
