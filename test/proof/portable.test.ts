import { existsSync, readFileSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { build } from 'esbuild'
import ts from 'typescript'
import { expect, test } from 'vitest'
import * as main from '#src/index.js'
import * as portable from '#src/proof/index.js'
import { fixture, ROOT } from '../support/files.js'
import { KEPT_LEDGER_HASH, KEPT_PROOFS } from './kept.js'

const CHROMIUM = (process.env.PATH ?? '')
  .split(delimiter)
  .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => join(folder, name)))
  .find((path) => existsSync(path))

// For a browser, esbuild fails on any import of a Node module.
const bundle = () =>
  build({
    stdin: { contents: "export * from 'xrpl-shamap/proof'", resolveDir: ROOT },
    bundle: true,
    platform: 'browser',
    globalName: 'proofs',
    minify: true,
    write: false,
  }).then(({ outputFiles }) => outputFiles[0].text)

test('the main entry has the very same bindings', () => {
  for (const [name, value] of Object.entries(portable)) expect(main[name], name).toBe(value)
})

test('it bundles for a browser', async () => {
  expect(await bundle()).not.toMatch(/\bprocess\.|\bBuffer\.|["']node:/)
})

test("its declarations need neither Node's types nor the DOM's", () => {
  const program = ts.createProgram([join(ROOT, 'dist/src/proof/index.d.ts')], {
    module: ts.ModuleKind.NodeNext,
    lib: ['lib.es2023.d.ts'],
    types: [],
    strict: true,
    skipDefaultLibCheck: true,
  })
  expect(ts.getPreEmitDiagnostics(program).map(({ messageText }) => messageText)).toEqual([])
  expect(program.getSourceFiles().filter(({ fileName }) => /@types/.test(fileName))).toEqual([])
})

// This function's source is also sent to the browser.
function outcomes({ files, hash }, { checkProof } = globalThis.proofs) {
  return files.map((bytes) => JSON.stringify(checkProof(Uint8Array.from(bytes), hash)))
}

test.skipIf(!CHROMIUM)('Chromium, if on PATH, gives the results that Node gives', async () => {
  const honest = Object.keys(KEPT_PROOFS).flatMap((name) =>
    ['json', 'proof'].map((form) => [...readFileSync(fixture('proofs', `${name}.${form}`))]),
  )
  const forged = honest[1].with(-1, honest[1].at(-1) ^ 1)
  const input = { files: [...honest, forged], hash: KEPT_LEDGER_HASH }

  const { chromium } = await import('playwright-core')
  const browser = await chromium.launch({
    executablePath: CHROMIUM,
    args: [
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
      '--no-first-run',
    ],
  })
  try {
    const page = await browser.newPage({ offline: true })
    await page.addScriptTag({ content: await bundle() })
    const results = await page.evaluate(outcomes, input)
    expect(results).toEqual(outcomes(input, portable))
    const verdicts = results.map((result) => JSON.parse(result).verdict)
    expect(verdicts).toEqual([...honest.map(() => 'valid'), 'unlinked-node'])
  } finally {
    await browser.close()
  }
})
