// Makes the pictures in docs/ by running the browser on the sample in a terminal emulator.
import { writeFileSync } from 'node:fs'
import { openDatabase } from '../src/index.js'
import { svgOf } from './screen/svg.js'
import { VirtualTerminal } from './screen/terminal.js'

const PICTURES = {
  screenshot: ['j'],
}

const database = await openDatabase('sample')
for (const [name, keys] of Object.entries(PICTURES)) {
  const terminal = new VirtualTerminal(database, { columns: 132, rows: 30 })
  await terminal.press(...keys)
  writeFileSync(new URL(`../../docs/${name}.svg`, import.meta.url), svgOf(terminal.emulator))
  await terminal.close()
}
await database.close()
