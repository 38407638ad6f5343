import type { Argument, Option } from 'commander'
import { invalid } from '../../base/errors.js'
import { didYouMean } from '../../base/suggest.js'
import { quote } from '../../bytes/hex.js'

/** Limits an argument or a flag to some lower-case words, which may be typed in any case. */
export function oneOf<Input extends Argument | Option>(
  input: Input,
  choices: readonly string[],
): Input {
  input.choices(choices).argParser((text) => {
    const word = text.trim().toLowerCase()
    if (choices.includes(word)) return word
    throw invalid(`${quote(text)} is not one of ${choices.join(', ')}.${didYouMean(word, choices)}`)
  })
  return input
}

const suggestions = new WeakMap<Argument | Option, () => readonly string[]>()

/** Names the words that a shell offers for an input whose value is checked elsewhere. */
export function suggesting<Input extends Argument | Option>(
  input: Input,
  words: () => readonly string[],
): Input {
  suggestions.set(input, words)
  return input
}

export const suggestionsFor = (input: Argument | Option): readonly string[] =>
  suggestions.get(input)?.() ?? input.argChoices ?? []
