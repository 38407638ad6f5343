import { Argument, type Command } from 'commander'
import { SCRIPTS } from '../completion/scripts.js'
import { vocabularyOf } from '../completion/vocabulary.js'
import { oneOf } from '../flags/choice.js'
import { plainCommand } from '../flags/command.js'
import { write } from '../print/output.js'

const SETUP = `
To complete commands, flags, types and formats with Tab, add one line:
  to ~/.bashrc                     eval "$(shamap completion bash)"
  to ~/.zshrc, after compinit      eval "$(shamap completion zsh)"
  to ~/.config/fish/config.fish    shamap completion fish | source`

export default plainCommand('completion', {
  summary: "print a script for your shell's Tab completion",
  examples: ['completion bash'],
})
  .addArgument(oneOf(new Argument('<SHELL>', 'the shell'), Object.keys(SCRIPTS)))
  .addHelpText('after', SETUP)
  .action((shell: keyof typeof SCRIPTS, _: object, { parent }: Command) =>
    write(SCRIPTS[shell](vocabularyOf(parent as Command))),
  )
