/** A sentence naming the choice that a misspelt word most likely meant, or "" if none is close. */
export function didYouMean(word: string, choices: Iterable<string>): string {
  const typed = word.toLowerCase().slice(0, 100)
  let best = { choice: '', distance: Math.max(1, Math.floor(typed.length / 3)) + 1 }
  for (const choice of choices) {
    const distance = editDistance(typed, choice.toLowerCase())
    if (distance < best.distance) best = { choice, distance }
  }
  return best.choice && ` Did you mean ${best.choice}?`
}

// Insertions, deletions, substitutions, and swaps of neighbours.
function editDistance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)]
  for (let i = 1; i <= a.length; i++) {
    const row = (rows[i] = [i])
    for (let j = 1; j <= b.length; j++) {
      const swapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]
      row[j] = Math.min(
        rows[i - 1][j] + 1,
        row[j - 1] + 1,
        rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1),
        swapped ? rows[i - 2][j - 2] + 1 : Infinity,
      )
    }
  }
  return rows[a.length][b.length]
}
