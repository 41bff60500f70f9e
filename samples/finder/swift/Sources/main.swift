// Prints the lines under FOLDER that have TEXT, then shows on standard error how things close.

import FinderKit
import FinderModel
import Foundation

func say(_ line: String) {
  FileHandle.standardError.write(Data("swift: \(line)\n".utf8))
}

func fail(_ message: String) -> Never {
  say(message)
  exit(2)
}

final class QuietProgress: ProgressListener {
  func progressed(soFar: Size) {}

  func close() { say("lent listener closed, as its call ended") }
}

func tour(_ scope: Scope, _ folder: any Folder, _ text: String) async throws {
  let model = await SearchModel(folder, limit: 1)
  await model.search(text).value
  say("search stopped early, after \(await model.matches.count) match")

  // A screen has a scope of its own. Leaving the screen cancels the work that it started.
  let screen = scope.child()
  do {
    _ = try await screen.alias(folder).measure { _ in screen.close() }
  } catch is CancellationError {
    say("measure cancelled")
  }

  let size = try await folder.measure(progress: QuietProgress())
  say("measured \(size.files) files, \(size.bytes) bytes")

  // This listener is scoped: there is nothing to unsubscribe.
  try folder.watch { file in say("changed: \(file)") }
}

func showStatusUntilInputEnds(_ folder: any Folder) {
  say("watching until Ctrl-D")
  // The collection ends with the folder's scope.
  Task.detached {
    for try await status in try folder.status {
      say("walks: \(status.walks), watches: \(status.watches)")
    }
  }
  while readLine() != nil {}
}

let words: [String] = CommandLine.arguments
let isWatching: Bool = words.count == 4 && words[1] == "--watch"
guard words.count == 3 || isWatching else { fail("usage: finder [--watch] TEXT FOLDER") }
let text: String = words[words.count - 2]
let path: String = words[words.count - 1]

do {
  let endpoint = try FinderLibrary.open()
  // All that is taken or returned in this scope closes with it.
  try await endpoint.withScope { scope in
    let finder = try scope.take(Finder.self, "finder")
    try finder.reportProblems { file, reason in say("skipped \(file): \(reason)") }
    let folder = try finder.open(path: path)

    for try await match in try folder.search(text: text) {
      print("\(match.path):\(match.line):\(match.text)")
    }
    fflush(nil)
    try await tour(scope, folder, text)
    if isWatching { showStatusUntilInputEnds(folder) }
  }
  let kept = try endpoint.snapshot().handles
  say("scope closed; the escaping problem listener stays: \(kept) handle open")

  endpoint.close()
  say("endpoint closed: \(try endpoint.snapshot().handles) handles left open")
} catch {
  fail(error.localizedDescription)
}
