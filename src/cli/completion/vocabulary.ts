import type { Argument, Command, Option } from 'commander'
import { SAMPLES } from '../../base/process.js'
import { suggestionsFor } from '../flags/choice.js'

/** What may stand in one place of a command line. */
export interface Value {
  readonly name: string
  readonly words: readonly string[]
  /** Several words may be joined by commas. */
  readonly isList: boolean
  readonly takesPaths: boolean
}

export interface Flag {
  /** The short form, if it has one, and the long. */
  readonly names: readonly string[]
  readonly help: string
  readonly value?: Value
}

/** All that a shell needs to know of one command. */
export interface Vocabulary {
  readonly name: string
  readonly help: string
  readonly flags: readonly Flag[]
  readonly positions: readonly Value[]
  /** The last position may be filled many times. */
  readonly repeats: boolean
}

const PATHS = ['DB', 'DIR', 'FILE', 'PATH', 'SOURCE']

function valueOf(name: string, input: Argument | Option): Value {
  const words = name === 'DB' ? [...SAMPLES.keys()] : suggestionsFor(input)
  return { name, words, isList: name.endsWith('S'), takesPaths: PATHS.includes(name) }
}

function flagOf(option: Option): Flag {
  const placeholder = /[<[](\w+)/.exec(option.flags)?.[1]
  return {
    names: [option.short, option.long].filter((name) => name !== undefined),
    help: option.description,
    value: placeholder === undefined ? undefined : valueOf(placeholder, option),
  }
}

export function vocabularyOf(program: Command): Vocabulary[] {
  return program.commands.map((command) => ({
    name: command.name(),
    help: command.summary(),
    flags: command.createHelp().visibleOptions(command).map(flagOf),
    positions: command.registeredArguments.map((argument) => valueOf(argument.name(), argument)),
    repeats: command.registeredArguments.at(-1)?.variadic ?? false,
  }))
}
