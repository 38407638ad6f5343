import type { Argument, Option } from 'commander'
import { InputError } from '../../base/errors.js'
import { quote } from '../../bytes/hex.js'
import { didYouMean } from '../../base/suggest.js'

/** Limits an argument or a flag to some lower-case words, which may be typed in any case. */
export function oneOf<Input extends Argument | Option>(
  input: Input,
  choices: readonly string[],
): Input {
  input.choices(choices).argParser((text) => {
    const word = text.trim().toLowerCase()
    if (choices.includes(word)) return word
    throw new InputError(
      'INVALID_ARGUMENT',
      `${quote(text)} is not one of ${choices.join(', ')}.${didYouMean(word, choices)}`,
    )
  })
  return input
}
