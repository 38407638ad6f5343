// Replaces the build of tui/libraries.ts with a bundle, which loads in under a third of the time.
// The browser also works without this step.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'

const root = fileURLToPath(new URL('..', import.meta.url))
const outfile = join(root, 'dist/tui/libraries.js')

const { metafile, outputFiles } = await build({
  absWorkingDir: root,
  entryPoints: ['tui/libraries.ts'],
  outfile,
  write: false,
  metafile: true,
  bundle: true,
  minify: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  define: { 'process.env.NODE_ENV': '"production"' },
  // Some of the modules are CommonJS, and require Node's own.
  banner: {
    js: "import{createRequire as requireFrom}from'node:module';const require=requireFrom(import.meta.url);",
  },
  plugins: [
    {
      name: 'no-devtools',
      setup: (bundler) =>
        bundler.onLoad({ filter: /ink.build.devtools\.js$/ }, () => ({ contents: '' })),
    },
  ],
})

const bundled = Object.entries(Object.values(metafile.outputs)[0].inputs).filter(
  ([, { bytesInOutput }]) => bytesInOutput > 0,
)
const packages = new Set(
  bundled.flatMap(([path]) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
)
const notices = [...packages].map((path) => {
  const folder = join(root, path)
  const { name, version, license } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry))
  return `${name} ${version} (${license})\n\n${file ? readFileSync(join(folder, file), 'utf8') : ''}`
})

writeFileSync(outfile, outputFiles[0].contents)
writeFileSync(join(root, 'dist/tui/libraries.LICENSES.txt'), notices.join('\n\n'))
