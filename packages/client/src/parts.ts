import { Author } from './author.ts'
import { Channels } from './channels.ts'
import type { Context } from './context.ts'
import { Direct } from './direct/direct.ts'
import { Directory } from './directory.ts'
import type { Announcer } from './events.ts'
import type { CabalOptions } from './options.ts'
import { Presence } from './presence/presence.ts'
import { Reader } from './reader.ts'
import { ReceiptBook } from './receipts/receipt-book.ts'
import { Receipts } from './receipts/receipts.ts'

/** The parts behind one open cabal. */
export interface Parts {
  context: Context
  announcer: Announcer
  directory: Directory
  channels: Channels
  reader: Reader
  author: Author
  direct: Direct
  receiptBook: ReceiptBook
  presence: Presence
  receipts: Receipts
}

export function assemble(context: Context, announcer: Announcer, options: CabalOptions): Parts {
  const { store } = context
  const presence = new Presence(context, () => announcer.changed({ users: true }))
  const directory = new Directory(context, () => presence.online)
  const receiptBook = new ReceiptBook(store)
  const author = new Author(store, options.legacyNames ?? false)
  return {
    context,
    announcer,
    directory,
    channels: new Channels(store, directory),
    reader: new Reader(store, directory, receiptBook),
    author,
    direct: new Direct(context, directory, receiptBook, author),
    receiptBook,
    presence,
    receipts: new Receipts(context, receiptBook),
  }
}
