/** The value at `key`, which is made on first use. */
export function obtain<K, V>(map: Map<K, V>, key: K, make: () => V): V {
  let value = map.get(key)
  if (value === undefined) {
    value = make()
    map.set(key, value)
  }
  return value
}

export function append<K, V>(map: Map<K, V[]>, key: K, value: V): void {
  const list = map.get(key)
  if (list) list.push(value)
  else map.set(key, [value])
}

/** Numbers keys from 0, in the order in which they are first seen. */
export function numberOf<K>(numbers: Map<K, number>, key: K): number {
  return obtain(numbers, key, () => numbers.size)
}
