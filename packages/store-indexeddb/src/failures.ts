import { StoreError } from '@cable/store'

/** The error for a database that a newer version has made or migrated. */
export function newerFormat(name: string, cause?: unknown): StoreError {
  const message = `The store "${name}" is from a newer version of Cable, and was left as it is. Reload the page to upgrade.`
  return new StoreError('STORE_NEWER_FORMAT', message, { cause })
}

/** The error that users see for one that IndexedDB reports. */
export function toStoreError(cause: unknown, name: string): StoreError {
  if (cause instanceof StoreError) return cause
  switch (cause instanceof Error ? cause.name : '') {
    case 'VersionError':
      return newerFormat(name, cause)
    case 'QuotaExceededError': {
      const message = `The browser has no room left for the store "${name}". Free some space and try again; what was saved is safe.`
      return new StoreError('STORE_FULL', message, { cause })
    }
    case 'NotReadableError': {
      const message = `The browser has lost part of the store "${name}". Clear this site's data and sync again.`
      return new StoreError('STORE_DAMAGED', message, { cause })
    }
    default: {
      const reason = cause instanceof Error ? cause.message.replace(/\.$/, '') : 'it gave no reason'
      const message = `The browser would not use the store "${name}": ${reason}.`
      return new StoreError('STORE_UNAVAILABLE', message, { cause })
    }
  }
}
