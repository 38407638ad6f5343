import { List, type Result, resultText } from '../../rpc/result.js'
import { inAscii, printJson, write } from './output.js'

const FLUSH_CHARACTERS = 64 * 1024

/** Prints a method's result as a server gives it. Lists stream, an item a line in a terminal. */
export async function printResult(result: Result): Promise<void> {
  const whole = { ...result, status: 'success' }
  if (!Object.values(result).some((value) => value instanceof List)) return printJson(whole)
  let text = ''
  for (const piece of resultText(whole, process.stdout.isTTY ? '\n' : '')) {
    if ((text += piece).length < FLUSH_CHARACTERS) continue
    await write(inAscii(text))
    text = ''
  }
  await write(`${inAscii(text)}\n`)
}
