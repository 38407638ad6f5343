import { existsSync, readFileSync, writeFileSync } from 'node:fs'

/** Writes a generated file or, with --check, fails when the committed one differs. */
export function writeOrCheck(path: string, content: string): void {
  if (!process.argv.includes('--check')) {
    writeFileSync(path, content)
  } else if (!existsSync(path) || readFileSync(path, 'utf8') !== content) {
    console.error(`${path} is out of date. Run \`npm run generate\` and review the difference.`)
    process.exitCode = 1
  }
}
