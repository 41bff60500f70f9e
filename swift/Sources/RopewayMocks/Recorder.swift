import Ropeway

/// For generated code: a mock's stubs and calls. No matcher, answer or `deinit` runs under its lock.
public final class Recorder: Sendable {
  private struct State {
    var stubs: [Stub] = []
    var calls: [Invocation] = []
    var verified: Set<Int> = []
  }

  private static let latest: Locked<Int> = Locked(0)

  let service: String
  private let mode: MockMode
  private let report: (@Sendable (String) -> Void)?
  private let state: Locked<State> = Locked(State())

  @_spi(Generated)
  public init(
    _ service: String, _ mode: MockMode, _ fileID: StaticString, _ file: StaticString, _ line: UInt
  ) {
    self.service = service
    self.mode = mode
    report = Place(fileID, file, line).reporter
  }

  package var calls: [Invocation] { state.with { $0.calls } }

  package var unverified: [Invocation] {
    state.with { state in state.calls.filter { !state.verified.contains($0.order) } }
  }

  package var unusedStubs: [String] {
    state.with { $0.stubs }.filter { !$0.isUsed }.map { "\(service).\($0.shape)" }
  }

  func markVerified(_ call: Invocation) {
    state.with { _ = $0.verified.insert(call.order) }
  }

  func add(_ stub: Stub) {
    state.with { $0.stubs.append(stub) }
  }

  func reset() {
    var old = State()
    state.with { swap(&$0, &old) }
  }

  /// Answers a call of a synchronous method or a property. `original` is nil unless this is a spy.
  @_spi(Generated)
  public func call<Arguments: Sendable, Output: Sendable>(
    _ member: Member, _ erased: [any Sendable], _ arguments: Arguments, fill: () -> Output,
    original: (() throws -> Output)?
  ) throws -> Output {
    let answer: Answer<Arguments, Output, Synchronous>? = try choose(
      member, erased, original != nil)
    if case .now(let body) = answer?.work { return try body(arguments) }
    return try original?() ?? fill()
  }

  /// The same for an `async` method.
  @_spi(Generated)
  public func callAsync<Arguments: Sendable, Output: Sendable>(
    _ member: Member, _ erased: [any Sendable], _ arguments: Arguments, fill: () -> Output,
    original: (() async throws -> Output)?, isolation: isolated (any Actor)? = #isolation
  ) async throws -> Output {
    let answer: Answer<Arguments, Output, Asynchronous>? = try choose(
      member, erased, original != nil)
    switch answer?.work {
    case .now(let body): return try body(arguments)
    case .later(let body): return try await body(arguments)
    case .original, nil: return try await original?() ?? fill()
    }
  }

  /// As `call`, for a member that does not throw. With no answer it is filled in.
  @_spi(Generated)
  public func callPlain<Arguments: Sendable, Output: Sendable>(
    _ member: Member, _ erased: [any Sendable], _ arguments: Arguments, fill: () -> Output,
    original: (() -> Output)?
  ) -> Output {
    do { return try call(member, erased, arguments, fill: fill, original: original) } catch {
      return refuse(error, of: member, fill)
    }
  }

  /// The same for an `async` method.
  @_spi(Generated)
  public func callPlainAsync<Arguments: Sendable, Output: Sendable>(
    _ member: Member, _ erased: [any Sendable], _ arguments: Arguments, fill: () -> Output,
    original: (() async -> Output)?, isolation: isolated (any Actor)? = #isolation
  ) async -> Output {
    do {
      return try await callAsync(member, erased, arguments, fill: fill, original: original)
    } catch {
      return Task.isCancelled ? fill() : refuse(error, of: member, fill)
    }
  }

  /// Answers `close()`.
  @_spi(Generated)
  public func close(_ original: (any Service)?) {
    callPlain(.close, [], (), fill: {}, original: original.map { $0.close })
  }

  private func refuse<Output>(_ error: any Error, of member: Member, _ fill: () -> Output) -> Output
  {
    if !(error is MockError) {
      let name = member.name + (member.labels == nil ? "" : "()")
      report?("\(service).\(name) cannot throw, but its stub threw \(error)")
    }
    return fill()
  }

  /// Records a call. With no answer, it is for the original or else to be filled in.
  private func choose<Arguments, Output, Effect>(
    _ member: Member, _ arguments: [any Sendable], _ isSpy: Bool
  ) throws -> Answer<Arguments, Output, Effect>? {
    let (call, stubs) = state.with { state in
      let order = Recorder.latest.with { latest in
        latest += 1
        return latest
      }
      let call = Invocation(
        order: order, mock: ObjectIdentifier(self), service: service, member: member,
        arguments: arguments)
      state.calls.append(call)
      return (call, state.stubs.filter { $0.shape.member == member })
    }
    guard let stub = stubs.last(where: { $0.shape.matches(call) }) else {
      let isUnit = mode == .autoUnit && Output.self == Void.self
      if isSpy || isUnit || mode == .autofill || member == .close { return nil }
      let known = stubs.map { "\n  \(service).\($0.shape)" }.joined()
      throw failure("no stub matches \(call)" + (stubs.isEmpty ? "" : "\nstubbed:\(known)"))
    }
    guard let answer = stub.next() as? Answer<Arguments, Output, Effect> else {
      throw failure("the stub \(service).\(stub.shape) has no answer left for \(call)")
    }
    if case .original = answer.work, !isSpy {
      throw failure("\(call) has no original to call: make the mock with `init(spying:)`")
    }
    stub.shape.capture(call)
    return answer
  }

  /// It is reported too, since the code under test may swallow what is thrown.
  private func failure(_ message: String) -> MockError {
    report?(message)
    return MockError(description: message)
  }
}

final class Stub: Sendable {
  let shape: Shape
  private let answers: [any Sendable]
  private let repeats: Bool
  private let uses: Locked<Int> = Locked(0)

  init(_ shape: Shape, _ answers: [any Sendable], repeats: Bool) {
    self.shape = shape
    self.answers = answers
    self.repeats = repeats
  }

  var isUsed: Bool { uses.with { $0 > 0 } }

  func next() -> (any Sendable)? {
    let turn = uses.with { uses in
      defer { uses += 1 }
      return uses
    }
    return turn < answers.count || repeats && !answers.isEmpty ? answers[turn % answers.count] : nil
  }
}
