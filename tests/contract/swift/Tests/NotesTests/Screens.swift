import Foundation
import NotesKit
import Testing

/// What a screen has been told, which outlasts it.
struct Heard {
  let lines = Log<UInt32>()
  let closes = Log<Bool>()

  func add(_ line: UInt32) {
    dispatchPrecondition(condition: .onQueue(.main))
    lines.add(line)
  }
}

@MainActor
class Display: Screen {
  /// What it hears for a question.
  nonisolated static let asked: UInt32 = 100

  nonisolated let heard: Heard
  var onShow: (UInt32) -> Void = { _ in }

  nonisolated init(_ heard: Heard = Heard()) {
    self.heard = heard
  }

  func show(line: UInt32) {
    heard.add(line)
    onShow(line)
  }

  func offer(token: Token) throws {
    throw RopewayError(.failed, "it wants no \(token.tag)")
  }

  func ask(question: String) async throws -> String {
    heard.add(Display.asked)
    await Task.yield()
    return question + "!"
  }

  nonisolated func close() { heard.closes.add(true) }
}

extension Sdk {
  /// Returns once the main thread has had every call that was queued before.
  func flush() async {
    await withCheckedContinuation { done in
      work(steps: 1, progress: { _ in done.resume() }, scope: scope)
    }
  }
}
