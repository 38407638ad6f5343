import { expect, test } from 'vitest'
import { importLedgers } from '#src/index.js'
import { fixture } from '../support/files.js'
import { newPath, verified } from './support.js'

const hash = '96D84661589A00CEC187C942BBDDC39CD94E8B62EBEAEA3835401DDF8BF70955'

test.each([
  ['state.json', true],
  ['state.ndjson', false],
  ['state.binary.ndjson', false],
])('%s of the first release still imports', async (name, transactions) => {
  const out = newPath()
  await importLedgers(fixture('dumps-v1', name), { out })
  expect(await verified(out)).toEqual([{ hash, proven: true, entries: 26, transactions }])
})
