import type { Flag, Value, Vocabulary } from './vocabulary.js'

type Commands = readonly Vocabulary[]

const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`

const indent = (lines: readonly string[], depth: number): string =>
  lines.map((line) => ' '.repeat(depth) + line).join('\n')

// Written for bash 3.2, which macOS ships, and without the bash-completion package. Bash makes a
// word of each = and : that is typed, as in --ledgers=1..9:2.
function bash(commands: Commands): string {
  const choice = (pattern: string, { words, takesPaths }: Value) =>
    `${pattern}) words=${quoted(words.join(' '))}${takesPaths ? ' paths=1' : ''} ;;`
  const flagCases = commands.map(({ name, flags }) => {
    const list = (some: readonly Flag[]) => some.flatMap(({ names }) => names).join(' ')
    const valued = list(flags.filter(({ value }) => value))
    return `${name}) flags=${quoted(list(flags))} valued=' ${valued} ' ;;`
  })
  const valueCases = commands.flatMap(({ name, flags, positions, repeats }) => [
    ...flags.flatMap(({ names, value }) =>
      value && (value.takesPaths || value.words.length > 0)
        ? choice(names.map((flag) => `${name}:${flag}`).join('|'), value)
        : [],
    ),
    ...positions.map((value, i) =>
      choice(`${name}:${repeats && i === positions.length - 1 ? '[0-9]*' : i}`, value),
    ),
  ])
  return `_shamap() {
  local word=\${COMP_WORDS[COMP_CWORD]} command=\${COMP_WORDS[1]}
  local flags= valued= words= paths= flag= position=0 earlier= i
  case $command in
${indent(flagCases, 4)}
  esac
  for ((i = 2; i < COMP_CWORD; i++)); do
    if [[ \${COMP_WORDS[i]} == = ]]; then continue
    elif [[ \${COMP_WORDS[i]} == : ]]; then i=$((i + 1))
    elif [[ $flag ]]; then flag=
    elif [[ $valued == *" \${COMP_WORDS[i]} "* ]]; then flag=\${COMP_WORDS[i]}
    elif [[ \${COMP_WORDS[i]} != -?* ]]; then position=$((position + 1))
    fi
  done
  [[ $word == = ]] && word=
  if ((COMP_CWORD == 1)); then
    words=${quoted(commands.map(({ name }) => name).join(' '))}
    [[ $word == -* ]] && words='--help --version'
    [[ $word == [./~]* || $word == */* ]] && paths=1
  elif [[ ! $flag && $word == -* ]]; then
    words=$flags
  else
    case $command:\${flag:-$position} in
${indent(valueCases, 6)}
    esac
  fi
  [[ ! $paths && $word == *,* ]] && earlier=\${word%,*}, word=\${word##*,}
  COMPREPLY=($(compgen -P "$earlier" -W "$words" -- "$word"))
  if [[ $paths ]]; then
    type compopt &>/dev/null && compopt -o filenames 2>/dev/null
    while IFS= read -r i; do COMPREPLY+=("$i"); done < <(compgen -f -- "$word")
  fi
}
complete -F _shamap shamap
`
}

function zsh(commands: Commands): string {
  const action = ({ name, words, isList, takesPaths }: Value): string => {
    const list = words.join(' ')
    if (takesPaths) return `${name}:${list ? `{_files; compadd ${list}}` : '_files'}`
    if (!list) return `${name}: `
    return `${name}:${isList ? `_sequence compadd - ${list}` : `(${list})`}`
  }
  const specs = ({ flags, positions, repeats }: Vocabulary) => [
    ...flags.flatMap(({ names, help, value }) =>
      names.map((name) => {
        const joint = value && name.startsWith('--') ? '=' : ''
        const text = help.replace(/[[\]:\\]/g, '\\$&')
        return `*${name}${joint}[${text}]${value ? `:${action(value)}` : ''}`
      }),
    ),
    ...positions.map(
      (value, i) => `${repeats && i === positions.length - 1 ? '*' : ''}:${action(value)}`,
    ),
  ]
  const cases = commands.map(
    (command) =>
      `${command.name}) _arguments \\\n${indent(specs(command).map(quoted), 6).replaceAll('\n', ' \\\n')} ;;`,
  )
  return `#compdef shamap
_shamap() {
  local -a names=(
${indent(
  commands.map(({ name, help }) => quoted(`${name}:${help}`)),
  4,
)}
  )
  if ((CURRENT == 2)); then
    _describe command names || _files
    return
  fi
  shift words
  ((CURRENT--))
  case $words[1] in
${indent(cases, 4)}
  esac
}
if [[ $funcstack[1] == _shamap ]]; then _shamap "$@"; else compdef _shamap shamap; fi
`
}

function fish(commands: Commands): string {
  const text = (words: string) => `'${words.replace(/['\\]/g, '\\$&')}'`
  const offer = ({ words, isList, takesPaths }: Value): string => {
    const list = words.join(' ')
    const candidates = isList ? `(__shamap_list ${list})` : list
    return `${takesPaths ? ' -F' : ' -f'}${list ? ` -a ${text(candidates)}` : ''}`
  }
  const lines = commands.flatMap(({ name, help, flags, positions, repeats }) => {
    const valued = flags.flatMap(({ names, value }) => (value ? names : []))
    const when = (condition: string) => `complete -c shamap -n ${text(condition)}`
    return [
      `${when('__shamap_is ""')} -a ${name} -d ${text(help)}`,
      ...flags.map(({ names, help: about, value }) => {
        const forms = names.map((flag) =>
          flag.replace(/^--?/, (dashes) => (dashes === '-' ? '-s ' : '-l ')),
        )
        const argument = value ? ` -r${offer(value)}` : ''
        return `${when(`__shamap_is ${name}`)} ${forms.join(' ')}${argument} -d ${text(about)}`
      }),
      ...positions.map((value, i) => {
        const test = repeats && i === positions.length - 1 ? 'ge' : 'eq'
        const place = `test (__shamap_position ${valued.join(' ')}) -${test} ${i}`
        return when(`__shamap_is ${name}; and ${place}`) + offer(value)
      }),
    ]
  })
  return `function __shamap_is
    set -l words (commandline -opc)
    test "$words[2]" = "$argv[1]"
end
# How many arguments have been typed, or -1 in the value of one of the given flags.
function __shamap_position
    set -l count 0
    set -l flag
    for word in (commandline -opc)[3..]
        if test -n "$flag"
            set flag
        else if contains -- $word $argv
            set flag $word
        else if not string match -qr -- '^-.' $word
            set count (math $count + 1)
        end
    end
    test -n "$flag"; and echo -1; or echo $count
end
function __shamap_list
    set -l earlier (commandline -ct | string replace -r -- '^--[^=]*=' '' | string match -r -- '.*,')
    printf '%s\\n' "$earlier"$argv
end
complete -c shamap -f
complete -c shamap -n '__shamap_is ""; and string match -qr -- "^[.~]|/" (commandline -ct)' -F
${lines.join('\n')}
`
}

/** The completion script of each shell. */
export const SCRIPTS = { bash, zsh, fish }
