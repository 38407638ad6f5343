import { keyGroups, keyName } from '../model/keys.js'
import type { Row } from '../model/row.js'
import { listOf } from '../model/sources.js'
import type { View } from '../model/view.js'
import { fit, gap, muted, span } from '../text/line.js'

const KEYS_WIDTH = 16

export const help: View<'help'> = {
  name: 'Help',
  isSingle: true,
  open({ about }) {
    const rows = keyGroups(about).flatMap(([title, bindings]): Row[] => [
      ...(bindings.length > 0 ? [{ id: title, line: () => [span(title, 'strong')] }] : []),
      ...bindings.map(({ keys, help: text }) => ({
        id: `${title} ${keys[0]}`,
        line: () => [
          gap(2),
          ...fit([span(keys.map(keyName).join(' '), 'accent')], KEYS_WIDTH),
          span(text),
        ],
      })),
    ])
    return { title: [span('Keys ', 'strong'), muted('esc closes')], source: listOf(rows) }
  },
}
