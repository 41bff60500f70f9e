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

/// The ranker is JavaScript, and is called as any service is.
func show(_ folder: any Folder, _ text: String, _ plugin: (any Plugin)?) async throws {
  let (matches, ranker) = try (folder.search(text: text), plugin?.ranker())
  defer { ranker?.close() }
  for try await match in try ranker?.rank(matches: matches) ?? matches {
    print("\(match.path):\(match.line):\(match.text)")
  }
  fflush(nil)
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

func watchUntilInputEnds(_ folder: any Folder, _ text: String, _ plugin: (any Plugin)?) {
  say("watching until Ctrl-D")
  // The collections end with the folder's scope.
  Task.detached {
    for try await status in try folder.status {
      say("walks: \(status.walks), watches: \(status.watches)")
    }
  }
  Task.detached {
    guard let states = try plugin?.state else { return }
    var shown: UInt64 = 1
    for try await state in states where state.versions > shown {
      shown = state.versions
      do {
        try await show(folder, text, plugin)
        say("script version \(shown): shown")
      } catch {
        say("script version \(shown): \(error)")
      }
    }
  }
  // `readLine` would hold a lock that `fflush` waits for.
  _ = try? FileHandle.standardInput.readToEnd()
}

let words: [String] = CommandLine.arguments
let isWatching: Bool = words.count > 3 && words[1] == "--watch"
let rest: [String] = Array(words.dropFirst(isWatching ? 2 : 1))
let script: String? = rest.count == 4 && rest[0] == "--script" ? rest[1] : nil
guard rest.count == 2 || script != nil else {
  fail("usage: finder [--watch] [--script FILE] TEXT FOLDER")
}
let text: String = words[words.count - 2]
let path: String = words[words.count - 1]

do {
  let endpoint = try FinderLibrary.open()
  // All that is taken or returned in this scope closes with it.
  try await endpoint.withScope { scope in
    let finder = try scope.take(Finder.self, "finder")
    try finder.reportProblems { file, reason in say("skipped \(file): \(reason)") }
    let folder = try finder.open(path: path)

    var plugin: (any Plugin)?
    if let script { plugin = try await finder.loadPlugin(path: script) }
    try await show(folder, text, plugin)
    try await tour(scope, folder, text)
    if isWatching { watchUntilInputEnds(folder, text, plugin) }
  }
  let kept = try endpoint.snapshot().handles
  say("scope closed; the escaping problem listener stays: \(kept) handle open")

  endpoint.close()
  say("endpoint closed: \(try endpoint.snapshot().handles) handles left open")
} catch {
  fail(error.localizedDescription)
}
