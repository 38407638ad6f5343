// Packs the command into a few files. Node takes about a millisecond to load a module, and `get`
// needs over a hundred of them, the browser over five hundred. The library itself ships unbundled.
import { chmodSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { build } from 'esbuild'

// As deep as the folders of dist/src, so that paths relative to a module lead to the same files.
const OUT = 'dist/bundle/cli'
const MAIN = 'dist/src/cli/main.js'
const moduleNamed = (/** @type {string} */ name) => resolve(`dist/src/${name}.js`)
// What nearly every command and every thread needs.
const CORE = ['ledger/ledger', 'ledger/open-store', 'ledger/scan/scan'].map(moduleNamed)
// Modules that are mostly needed together: those of a database, those of any command, and those that
// write rows.
const GROUPS = [
  [
    'ledger/open-database',
    'ledger/find-transaction',
    'ledger/ledger-spec',
    'ledger/skip-list',
    'ledger/span/claims',
    'ledger/span/spec',
    'nodestore/memory-store',
    'protocol/balance-changes',
    'protocol/denomination',
    'protocol/fills',
    'protocol/parse-key',
    'queries/statement/tax-tools',
  ],
  [
    'cli/signals',
    'cli/print/errors',
    'cli/flags/command',
    'cli/print/table',
    'present/reports/entries',
  ],
  ['export/run', 'tables/span-table', 'tables/shapes'],
].map((group) => group.map(moduleNamed))
// A program of its own, which needs none of that.
const READ_HELPER = resolve('dist/src/nodestore/reads/helper-main.js')

/** @type {import('esbuild').BuildOptions} */
const options = {
  outdir: OUT,
  bundle: true,
  splitting: true,
  metafile: true,
  // Every thread parses what it loads. Names stay, for stack traces.
  minifyWhitespace: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  // These look for their native code beside themselves, or are large and seldom needed.
  external: ['level', 'undici'],
  entryNames: '[name]',
  define: { 'process.env.NODE_ENV': '"production"' },
  // Some dependencies are CommonJS, and require Node's own modules.
  banner: {
    js: "import { createRequire as requireFrom } from 'node:module'\nconst require = requireFrom(import.meta.url)",
  },
}

/** Ink loads these only in development. @type {import('esbuild').Plugin} */
const withoutDevtools = {
  name: 'without-devtools',
  setup: (bundler) =>
    bundler.onLoad({ filter: /ink.build.devtools\.js$/ }, () => ({ contents: '' })),
}

/** Every built module, with its text. */
const sources = new Map(
  ['dist/src', 'dist/tui']
    .flatMap((top) =>
      readdirSync(top, { recursive: true, encoding: 'utf8' }).map((name) => resolve(top, name)),
    )
    .filter((path) => path.endsWith('.js'))
    .map((path) => [path, readFileSync(path, 'utf8')]),
)

// The worker and the scan tasks are loaded by URL, so each must stay a file of its own name.
const loadedByUrl = [...sources].flatMap(([path, text]) =>
  [...text.matchAll(/new URL\(['"]\.\/([\w-]+)\.js['"], import\.meta\.url\)/g)].map(([, name]) =>
    join(dirname(path), `${name}.js`),
  ),
)

const entryPoints = [MAIN, ...loadedByUrl]
const trial = await build({ ...options, entryPoints, write: false, plugins: [withoutDevtools] })
const entries = new Set(
  Object.values(trial.metafile?.outputs ?? {}).flatMap(({ entryPoint }) =>
    entryPoint ? resolve(entryPoint) : [],
  ),
)
const imports = new Map(
  Object.entries(trial.metafile?.inputs ?? {}).map(([path, input]) => [
    resolve(path),
    input.imports.flatMap(({ kind, path }) => (kind === 'import-statement' ? resolve(path) : [])),
  ]),
)

/** Some modules, and all that is loaded with them. @param {string[]} paths */
function loadedWith(paths) {
  const loaded = new Set(paths)
  for (const path of loaded) for (const next of imports.get(path) ?? []) loaded.add(next)
  return loaded
}

// esbuild makes a chunk for each set of importers, which would shatter a group into dozens.
// When whatever needs a part of a group imports all of it, it stays one.
/** @param {string} entry */
function groupsOf(entry) {
  const own = loadedWith([entry])
  return [...CORE, ...GROUPS.filter((group) => group.some((path) => own.has(path))).flat()]
}

/** @type {import('esbuild').Plugin} */
const wholeGroups = {
  name: 'whole-groups',
  setup: (bundler) =>
    bundler.onLoad({ filter: /\.js$/ }, ({ path }) => {
      const text = sources.get(path)
      if (text === undefined || !entries.has(path) || path === READ_HELPER) return undefined
      const added = groupsOf(path).map((member) => `\nimport ${JSON.stringify(member)}`)
      return { contents: text + added.join('') }
    }),
}

/** V8 reads JSON several times faster than the same value as code. @type {import('esbuild').Plugin} */
const jsonAsText = {
  name: 'json-as-text',
  setup: (bundler) =>
    bundler.onLoad({ filter: /definitions\.json$/ }, ({ path }) => {
      const text = JSON.stringify(JSON.parse(readFileSync(path, 'utf8')))
      return { contents: `export default JSON.parse(${JSON.stringify(text)})`, loader: 'js' }
    }),
}

rmSync(dirname(OUT), { recursive: true, force: true })
const plugins = [withoutDevtools, wholeGroups, jsonAsText]
const { metafile } = await build({ ...options, entryPoints, plugins })
chmodSync(join(OUT, basename(MAIN)), 0o755)

const packages = new Set(
  Object.keys(metafile?.inputs ?? {}).flatMap(
    (path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? [],
  ),
)
const notices = [...packages].sort().map((folder) => {
  const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry))
  return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8') : ''}`
})
writeFileSync(join(dirname(OUT), 'LICENSES.txt'), notices.join('\n\n'))
