import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import globals from 'globals'
import tseslint from 'typescript-eslint'

// Imports point down this list, never up. Folders on one line may import each other.
const LAYERS = [
  ['cli'],
  ['tui'],
  ['export', 'snapshot'],
  ['ledger'],
  ['proof'],
  ['protocol'],
  ['shamap'],
  ['nodestore'],
  ['bytes'],
]

const forbid = (files, regex, message) => ({
  files,
  rules: {
    'no-restricted-imports': ['error', { patterns: [{ regex, message }] }],
    'no-restricted-syntax': [
      'error',
      { selector: `ImportExpression[source.value=/${regex.replaceAll('/', '\\x2F')}/]`, message },
    ],
  },
})

const importDirection = LAYERS.slice(2).map((folders, i) => {
  const above = LAYERS.slice(0, i + 2).flat()
  return forbid(
    folders.map((folder) => `src/${folder}/**`),
    `^([.][.]/)+((${above.join('|')})/|index[.]js$)|^#|^xrpl-shamap`,
    'Imports point down the layers: see docs/architecture.md.',
  )
})

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['{src,tui,bench,scripts}/**/*.{ts,tsx}'],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      '@typescript-eslint/no-confusing-void-expression': ['error', { ignoreArrowShorthand: true }],
      '@typescript-eslint/no-unnecessary-condition': 'off', // Indexed reads may be undefined.
    },
  },
  { files: ['{test,kernel}/**/*.{ts,tsx}'], extends: [tseslint.configs.recommended] },
  // AssemblyScript has true 64-bit integers.
  { files: ['kernel/**'], rules: { 'no-loss-of-precision': 'off' } },
  importDirection,
  forbid(['tui/**'], '(^|[/#])src/(?!index[.]js$)', 'The browser uses only src/index.ts.'),
)
