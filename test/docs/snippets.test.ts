import { spawnSync } from 'node:child_process'
import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { DuckDBInstance } from '@duckdb/node-api'
import { describe, expect, test } from 'vitest'
import { CLI } from '../support/cli.js'
import { ROOT, scratchDir } from '../support/files.js'

const PAGES = [
  'README.md',
  'CONTRIBUTING.md',
  ...fs.readdirSync(join(ROOT, 'docs')).map((name) => `docs/${name}`),
].filter((page) => page.endsWith('.md'))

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

function runCommands(page) {
  const folder = project()
  const lines = blocksOf(page, 'sh').flatMap((block) => block.trim().split('\n'))
  expect(lines.length).toBeGreaterThan(0)
  for (const line of lines) node(folder, CLI, ...line.split('#')[0].trim().split(/ +/).slice(1))
  return folder
}

test("the README's commands run, and DuckDB answers its query on their files", async () => {
  const folder = runCommands('README.md')
  const settings = { autoinstall_known_extensions: 'false', file_search_path: folder }
  const duckdb = await (await DuckDBInstance.create(':memory:', settings)).connect()
  const rows = (await duckdb.runAndReadAll(blocksOf('README.md', 'sql')[0])).getRows()
  expect(rows).toHaveLength(10)
  expect(Number(rows[0][2])).toBeGreaterThan(Number(rows[9][2]))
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
