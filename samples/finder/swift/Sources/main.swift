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
func show(_ folder: Folder, _ text: String, _ plugin: Plugin?) async throws {
  let (matches, ranker) = try (folder.search(text: text), plugin?.ranker())
  defer { ranker?.close() }
  for try await match in try ranker?.rank(matches: matches) ?? matches {
    print("\(match.path):\(match.line):\(match.text)")
  }
  fflush(nil)
}

func tour(_ scope: Scope, _ folder: Folder, _ text: String) async throws {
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

func showStatus(_ folder: Folder) async throws {
  for try await status in folder.status {
    say("walks: \(status.walks), watches: \(status.watches)")
  }
}

func showEachVersion(_ folder: Folder, _ text: String, _ plugin: Plugin?) async throws {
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

func watchUntilInputEnds(_ folder: Folder, _ text: String, _ plugin: Plugin?) async {
  say("watching until Ctrl-D")
  // Both are cancelled when this returns.
  async let _ = showStatus(folder)
  async let _ = showEachVersion(folder, text, plugin)
  await withCheckedContinuation { ended in
    Thread.detachNewThread {
      // `readLine` would hold a lock that `fflush` waits for.
      _ = try? FileHandle.standardInput.readToEnd()
      ended.resume()
    }
  }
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
  let endpoint = try FinderLibrary.shared
  do {
    let finder = Finder(problems: { file, reason in say("skipped \(file): \(reason)") })
    // The calls, flows and listeners that go through an alias end with its scope.
    try await endpoint.withScope { scope in
      let inScope = scope.alias(finder)
      let folder = try inScope.open(path: path)

      var plugin: Plugin?
      if let script { plugin = try await inScope.loadPlugin(path: script) }
      try await show(folder, text, plugin)
      try await tour(scope, folder, text)
      if isWatching { await watchUntilInputEnds(folder, text, plugin) }
    }
    let kept = try withExtendedLifetime(finder) { try endpoint.snapshot().handles }
    say("scope closed; the finder and its escaping listener stay: \(kept) handles open")
  }
  endpoint.close()
  say("endpoint closed: \(try endpoint.snapshot().handles) handles left open")
} catch {
  fail(error.localizedDescription)
}
