import { spawnSync } from 'node:child_process'
import { expect, test } from 'vitest'
import { parseKeyList } from '#src/cli/flags/key-list.js'
import { keylet } from '#src/index.js'
import { CLI, jsonLines, shamap } from '../support/cli.js'
import { recordedStates } from '../support/corpus.js'

const state = recordedStates('sample', false).get(43)
const accounts = state.filter((entry) => entry.LedgerEntryType === 'AccountRoot').slice(0, 3)
const [a, b, c] = accounts.map(({ Account }) => Account)
const keysIn = (text, onNotice = () => {}) =>
  parseKeyList(Buffer.from(text), onNotice).map(({ key }) => key)

test.each([
  ['lines', `${a}\n${b}\n${c}`],
  ['a mark, a header and CRLF', `\uFEFFaccount\r\n${a}\r\n\r\n${b}\r\n${c}\r\n`],
  ['UTF-16', Buffer.from(`\uFEFF${a}\r\n${b}\r\n${c}\r\n`, 'utf16le')],
  ['commas', `${a}, ${b},\n${c},`],
  ['commas under a header', `addresses\n${a},${b},${c}`],
  ['spaces and a comment', `# ours\n${a} ${b}\n${c}`],
  ['a table', `name,address\n"Doe, J",${a}\n"two\nlines",${b}\nx,"${c}"`],
  ['a table without a header', `${a},1\n${b},2\n${c},3`],
  ['a title and semicolons', `Holders, 2026\n;\naccount;sum\n${a};1,5\n${b};2\n${c};3\n;\n`],
  ['a column named like a keylet', `account,fees\n${a},1\n${b},2\n${c},3`],
  ['two columns of keys', `account\tissuer\n${a}\t${c}\n${b}\t${c}\n${c}\t${c}`],
])('a list with %s', (_, text) => {
  expect(keysIn(text)).toEqual([a, b, c].map((address) => keylet.account(address)))
})

test.each([
  [`${a.slice(0, -1)}\n${b}`, /Line 1 .*checksum/],
  [`${a.slice(1)}\n${b}`, /Line 1 .*not a key/],
  [`account\n${a}\nnonsense`, /Line 3 .*not a key/],
  [`name,account\nx,${a}\ny,`, /Line 3 /],
  [`${a}\n"${b}`, /quotation/],
  [`account,sum\nnonsense,1\n${a},2`, /Line 2 /],
  ['account\n', /no keys/],
])('a list is never cut short in silence (%#)', (text, message) => {
  expect(() => keysIn(text)).toThrow(message)
})

test('what is passed over is named', () => {
  const notices = []
  keysIn(`name,account\nx,${a}`, (text) => notices.push(text))
  expect(notices).toEqual([
    expect.stringMatching(/line 1 .*heading/),
    expect.stringMatching(/column 2/),
  ])
})

test('get prints the entries that exist, in the order given, and names the rest', () => {
  const input = `account\n${c}\nnegative-unl\n${a}\n`
  for (const args of [[], ['-'], [c, 'negative-unl', a]]) {
    const run = spawnSync(process.execPath, [CLI, 'get', 'sample', ...args, '--json'], {
      input,
      encoding: 'utf8',
    })
    expect(jsonLines(run.stdout)).toEqual([accounts[2], accounts[0]])
    expect(run).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/no entry for negative-unl/),
    })
  }
})

test('--from and --to take the start of a key', () => {
  const expected = state.filter(({ index }) => /^4[B-F]/.test(index))
  expect(expected).not.toEqual([])
  expect(jsonLines(shamap('dump', 'sample', '--from', '0x4b', '--to', '5').stdout)).toEqual(
    expected,
  )
})
