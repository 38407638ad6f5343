import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { DuckDBInstance } from '@duckdb/node-api'
import { describe, expect, onTestFinished, test } from 'vitest'
import { buildProgram } from '#src/cli/program.js'
import { CLI } from '../support/cli.js'
import { openForTest } from '../support/database.js'
import { ROOT, scratchDir } from '../support/files.js'

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...fs.readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`),
].filter((page) => page.endsWith('.md'))

const DOLLAR = 'USD.rB7Qht39eTwivo6NvRsFBGi5hWSw9cjApx'

const TSC = [join(ROOT, 'node_modules/typescript/bin/tsc'), '--strict', '--module', 'nodenext']

const read = (page) => fs.readFileSync(join(ROOT, page), 'utf8')
const blocksOf = (page, language) =>
  [...read(page).matchAll(new RegExp(`\`\`\`${language}\\n(.*?)\`\`\``, 'gs'))].map(
    ([, code]) => code,
  )

/** A user's own project, with the package installed in it. */
function project() {
  const folder = scratchDir()
  fs.mkdirSync(join(folder, 'node_modules'))
  fs.symlinkSync(ROOT, join(folder, 'node_modules/xrpl-shamap'), 'junction')
  fs.writeFileSync(join(folder, 'package.json'), '{"type":"module"}')
  return folder
}

function node(cwd, ...args) {
  const run = spawnSync(process.execPath, args, { cwd, encoding: 'utf8' })
  expect(run.status, `${args.join(' ')}\n${run.stdout}${run.stderr}`).toBe(0)
  return run.stdout
}

const commandsOf = (page) =>
  blocksOf(page, 'sh')
    .flatMap((block) => block.trim().split('\n'))
    .map((line) => line.split('#')[0].trim().split(/ +/).slice(1))

// `serve` runs until it is stopped, and its default port may be a real server's.
const isServe = ([name]) => name === 'serve'

function runCommands(page) {
  const folder = project()
  const commands = commandsOf(page).filter((words) => !isServe(words))
  expect(commands.length).toBeGreaterThan(0)
  for (const words of commands) node(folder, CLI, ...words)
  return folder
}

test("the README's commands run, and DuckDB answers its query on their files", async () => {
  const folder = runCommands('README.md')
  const settings = { autoinstall_known_extensions: 'false', file_search_path: folder }
  const duckdb = await (await DuckDBInstance.create(':memory:', settings)).connect()
  const rows = (await duckdb.runAndReadAll(blocksOf('README.md', 'sql')[0])).getRows()
  const db = await openForTest('sample-markets')
  const prices = []
  for await (const trade of db.trades({ asset: ['XRP', DOLLAR], ledgers: '..' })) {
    const [xrp, usd] = trade.got_asset === 'XRP' ? [trade.got, trade.paid] : [trade.paid, trade.got]
    prices.push(usd / (xrp / 1e6))
  }
  const candle = [prices[0], Math.max(...prices), Math.min(...prices), prices.at(-1), prices.length]
  expect(rows.map(([, ...figures]) => figures.map(Number))).toEqual([
    candle.map((figure) => expect.closeTo(figure, 9)),
  ])
})

test("the README's xrpl.js script sees the old ledger that is served", async () => {
  const server = spawn(process.execPath, [
    CLI,
    ...commandsOf('README.md').find(isServe),
    '--port',
    '0',
  ])
  onTestFinished(() => void server.kill('SIGKILL'))
  const { host } = new URL(String((await once(server.stdout, 'data'))[0]))
  const script = blocksOf('README.md', 'javascript')[0].replace(/ws:\/\/[\d.:]+/, `ws://${host}`)
  expect(script).toContain(host)
  expect(node(ROOT, '--input-type=module', '--eval', script)).toMatch(/^25\n[\d.]+\n$/)
})

test('the README lists every page', () => {
  const table = read('README.md').split('## Documentation')[1]
  expect(PAGES.slice(1).filter((page) => !table.includes(`(${page})`))).toEqual([])
})

test('an installed copy has the pages and the examples that its README leads to', () => {
  expect(JSON.parse(read('package.json')).files).toEqual(
    expect.arrayContaining(['docs', 'examples']),
  )
})

test('the page of commands names every command', async () => {
  const names = (await buildProgram()).commands.map((command) => command.name())
  expect(names.filter((name) => !read('docs/commands.md').includes(`\`${name} `))).toEqual([])
})

test('the commands on the page of commands run', () => {
  runCommands('docs/commands.md')
})

test('the scripts of every page are well typed, and run', () => {
  const folder = project()
  const scripts = PAGES.flatMap((page) => blocksOf(page, 'js'))
  const names = scripts.map((_, i) => `script${i}`)
  scripts.forEach((code, i) => fs.writeFileSync(join(folder, `${names[i]}.ts`), code))
  const types = ['--types', 'node', '--typeRoots', join(ROOT, 'node_modules/@types')]
  node(folder, ...TSC, ...types, ...names.map((name) => `${name}.ts`))
  expect(names.length).toBeGreaterThan(9)
  for (const name of names) expect(node(folder, `${name}.js`)).not.toBe('')
})

test("the published types need none of Node's", () => {
  const folder = project()
  const imports = "export * from 'xrpl-shamap'\nexport * as proof from 'xrpl-shamap/proof'\n"
  fs.writeFileSync(join(folder, 'use.ts'), imports)
  expect(node(folder, ...TSC, '--noEmit', 'use.ts')).toBe('')
})

describe.each(PAGES)('%s', (page) => {
  const anchorsOf = (path) =>
    [...read(path).matchAll(/^#+ (.*)$/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    )

  test('has no broken link', () => {
    const broken = [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]+))?\)/g)].filter(
      ([, file, anchor]) => {
        const path = file ? join(dirname(page), file) : page
        return !fs.existsSync(join(ROOT, path)) || (anchor && !anchorsOf(path).includes(anchor))
      },
    )
    expect(broken.map(([link]) => link)).toEqual([])
  })
})
