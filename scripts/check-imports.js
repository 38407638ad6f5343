// Fails if an import points up the layers of docs/architecture.md, or if files import each other
// in a circle. Imports of types and `import()` count too.
import { readdirSync, readFileSync } from 'node:fs'
import { posix } from 'node:path'
import { fileURLToPath } from 'node:url'
import ts from 'typescript'

// From the top down. Folders on one line may import each other.
const LAYERS = [
  ['src/cli'],
  ['tui', 'src/server'],
  ['src/index'],
  ['src/present'],
  ['src/repair'],
  ['src/export', 'src/snapshot'],
  ['src/tables'],
  ['src/formats'],
  ['src/rpc'],
  ['src/diagnosis'],
  ['src/ledger'],
  ['src/queries'],
  ['src/proof'],
  ['src/archive'],
  ['src/protocol'],
  ['src/shamap'],
  ['src/nodestore'],
  ['src/files', 'src/net'],
  ['src/bytes', 'src/base'],
]

process.chdir(process.argv[2] ?? fileURLToPath(new URL('..', import.meta.url)))

/** @type {(path: string) => string} */
const moduleOf = (path) => path.replace(/\.(tsx?|js)$/, '')

/** @type {(module: string) => number} */
const layerOf = (module) =>
  LAYERS.findIndex((folders) => folders.some((folder) => `${module}/`.startsWith(`${folder}/`)))

/** @type {(path: string) => string[]} */
const importsOf = (path) =>
  ts
    .preProcessFile(readFileSync(path, 'utf8'))
    .importedFiles.map(({ fileName }) => fileName)
    .filter((name) => /^[.#]/.test(name))
    .map((name) => moduleOf(name[0] === '#' ? name.slice(1) : posix.join(path, '..', name)))

const graph = new Map(
  ['src', 'tui']
    .flatMap((top) =>
      readdirSync(top, { recursive: true, encoding: 'utf8' }).map(
        (name) => `${top}/${name.replaceAll('\\', '/')}`,
      ),
    )
    .filter((path) => /\.tsx?$/.test(path))
    .map((path) => [moduleOf(path), [...new Set(importsOf(path))]]),
)

/** @type {string[]} */
const problems = []
const visited = new Set()

/** @type {(module: string, trail: string[]) => void} */
function visit(module, trail) {
  if (trail.includes(module)) {
    problems.push(`Circle: ${[...trail.slice(trail.indexOf(module)), module].join(' -> ')}`)
  }
  if (visited.has(module)) return
  visited.add(module)
  if (layerOf(module) < 0) problems.push(`${module} is in no layer`)
  for (const imported of graph.get(module) ?? []) {
    if (layerOf(imported) < layerOf(module)) problems.push(`Upward: ${module} -> ${imported}`)
    else visit(imported, [...trail, module])
  }
}

for (const module of graph.keys()) visit(module, [])
for (const problem of problems) console.error(problem)
process.exitCode = problems.length > 0 ? 1 : 0
