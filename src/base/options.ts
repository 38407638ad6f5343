// Options come from untyped programs too. Each is read by its shape, which understands it or refuses
// it, so that none is taken for something else in silence.
import { inspect } from 'node:util'
import { invalid } from './errors.js'
import { didYouMean } from './suggest.js'

/** Reads the value of one option. It is not called for `undefined` or `null`. */
export type Shape<Value, Context = unknown> = (
  given: unknown,
  name: string,
  context: Context,
) => Value

/** The shape of each option of a call. */
export type Shapes<Context = unknown> = Readonly<Record<string, Shape<unknown, Context>>>

type Mandatory = { readonly isRequired: true }

/** What a caller may pass for some shapes. */
export type Given<Own> = { readonly [Name in keyof Own]?: unknown }

/** What some shapes make of it. */
export type Parsed<Own extends Shapes<never>> = {
  readonly [Name in keyof Own]:
    ReturnType<Own[Name]> | (Own[Name] extends Mandatory ? never : undefined)
}

/** The options that `shapes` names, parsed. Absent ones stay absent. `subject` starts an error. */
export function readOptions<Own extends Shapes<Context>, Context = undefined>(
  shapes: Own,
  options: Given<Own>,
  context?: Context,
  subject = 'This call',
): Parsed<Own> {
  const parsed: Record<string, unknown> = {}
  for (const [name, shape] of Object.entries(shapes)) {
    const given = options[name]
    if (given != null) parsed[name] = shape(given, name, context as Context)
    else if ('isRequired' in shape) throw invalid(`${subject} needs the option \`${name}\`.`)
  }
  return parsed as Parsed<Own>
}

/** A notice for each option that `known` does not name, such as one that is misspelt. */
export function unknownOptions(options: object, known: object, subject = 'This call'): string[] {
  return Object.entries(options)
    .filter(([name, value]) => value != null && !(name in known))
    .map(
      ([name]) =>
        `${subject} has no option \`${name}\`, and ignores it.${didYouMean(name, Object.keys(known))}`,
    )
}

export const required = <Value, Context>(
  shape: Shape<Value, Context>,
): Shape<Value, Context> & Mandatory =>
  Object.assign((...given: Parameters<typeof shape>) => shape(...given), {
    isRequired: true as const,
  })

function refuse(given: unknown, name: string, wanted: string): never {
  const shown = inspect(given, { depth: 0, maxStringLength: 80, maxArrayLength: 4 })
  throw invalid(`The option \`${name}\` must be ${wanted}, not ${shown}.`)
}

/** For an option that the code which uses it checks. */
// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- it types the option
export const asGiven = <Value>(given: unknown): Value => given as Value

export const text = (given: unknown, name: string): string =>
  ['string', 'number', 'bigint'].includes(typeof given)
    ? String(given)
    : refuse(given, name, 'text')

const FLAGS = new Map<unknown, boolean>([
  ...[true, 'true', 1].map((form) => [form, true] as const),
  ...[false, 'false', 0].map((form) => [form, false] as const),
])

export const flag: Shape<boolean> = (given, name) =>
  FLAGS.get(given) ?? refuse(given, name, 'true or false')

/** A whole number or its digits. `Infinity` is one too. */
export const whole: Shape<number> = (given, name) => {
  const isDigits = typeof given === 'bigint' || (typeof given === 'string' && /^\d+$/.test(given))
  const number = isDigits ? Number(given) : given
  const isWhole = typeof number === 'number' && number >= 0 && Math.floor(number) === number
  return isWhole ? number : refuse(given, name, 'a whole number from 0')
}

/** An array or a set of texts, or one text that may have commas between several. */
export const texts: Shape<string[]> = (given, name) => {
  if (typeof given === 'string') return given.split(',').map((item) => item.trim())
  const items: unknown[] = Array.isArray(given) || given instanceof Set ? [...given] : [given]
  return items.every((item) => typeof item === 'string')
    ? items
    : refuse(given, name, 'text or a list of texts')
}

export const oneOf =
  <Word extends string>(words: readonly Word[]): Shape<Word> =>
  (given, name) =>
    words.find((word) => word === given) ?? refuse(given, name, words.join(' or '))

// eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- it types the option
export const callback = <Listener>(given: unknown, name: string): Listener =>
  typeof given === 'function' ? (given as Listener) : refuse(given, name, 'a function')

export const abortSignal: Shape<AbortSignal> = (given, name) =>
  'throwIfAborted' in Object(given) ? (given as AbortSignal) : refuse(given, name, 'an AbortSignal')
