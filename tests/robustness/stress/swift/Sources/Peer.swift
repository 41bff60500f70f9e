// Swift's peer and tokens.

import Foundation
import StressKit

let openTokens = Shared<Int64>(0)
let hanging = Shared<Int64>(0)
let swiftPeer = SwiftPeer()

private struct Asked: Error, CustomStringConvertible {
  let description = "failed as asked"
}

extension Fate {
  fileprivate func meet() throws {
    if self != .succeed { throw Asked() }
  }
}

final class SwiftToken: Token {
  private let isClosed = Shared(false)
  private let next: (any Token)?
  private let onPing: @Sendable (UInt32) throws -> Void

  init(next: (any Token)? = nil, onPing: @escaping @Sendable (UInt32) throws -> Void = { _ in }) {
    self.next = next
    self.onPing = onPing
    openTokens.change { $0 + 1 }
  }

  func ping(number: UInt32, fate: Fate) throws -> UInt32 {
    expect(!isClosed.value, "a token was called after its hook")
    try fate.meet()
    try onPing(number)
    return number + 1
  }

  func close() {
    expect(!isClosed.change { _ in true }, "a token's hook ran twice")
    next?.close()
    openTokens.change { $0 - 1 }
  }
}

final class SwiftPeer: Peer {
  let kept = Shared<(any Token)?>(nil)
  private let state = MutableStateFlow<UInt32>(0)

  func echo(bytes: Data) -> Data { bytes }

  func lend(token: any Token, number: UInt32, fate: Fate) throws -> UInt32 {
    if number.isMultiple(of: 2) { try fate.meet() }
    return try token.ping(number: number, fate: fate)
  }

  func keepScoped(token: any Token) { kept.change { _ in token } }

  func keepEscaping(token: any Token) { keepScoped(token: token) }

  func make() -> any Token { SwiftToken() }

  func makeLater(token: any Token, fate: Fate) async throws -> any Token {
    await Task.yield()
    _ = try token.ping(number: 0, fate: fate)
    return make()
  }

  func hang() async throws {
    hanging.change { $0 + 1 }
    defer { hanging.change { $0 - 1 } }
    // A cancelled sleep would stay in memory until its time.
    let (never, feeder) = AsyncStream.makeStream(of: Void.self)
    for await _ in never {}
    feeder.finish()
    throw CancellationError()
  }

  func numbers(count: UInt32, fate: Fate) -> Flow<UInt32> {
    Flow {
      let next = Shared<UInt32>(0)
      return AsyncThrowingStream {
        let number = next.change { $0 + 1 }
        if number < count { return number }
        try fate.meet()
        return nil
      }
    }
  }

  func tokens() -> Flow<any Token> { Flow { Flow(0...).map { _ in SwiftToken() as any Token } } }

  func level() -> StateFlow<UInt32> { state.flow }

  func raiseLevel() -> UInt32 { state.update { $0 + 1 } }

  func relay(bead: Bead, number: UInt32) -> Bead {
    expect(bead.number == number, number)
    return bead
  }
}
