import Foundation
internal import RopewayWaist

/// A failure of the bridge, or an error that the other side did not declare.
public struct RopewayError: Error, Hashable {
  /// What went wrong. A cancelled job throws `CancellationError` instead.
  public enum Kind: UInt8, Sendable {
    /// The implementer failed with an error that the method does not declare.
    case failed = 1
    /// The service, flow, scope or endpoint is closed.
    case closed = 2
    /// Rust code panicked.
    case panic = 4
    /// A name is not bound, is bound already, or is bound to another type.
    case binding = 5
    /// A value or proxy cannot cross as it is.
    case invalid = 6
    /// A frame, a value's depth or the count of handles is over its limit.
    case limit = 7
    /// The bindings, the runtime and the library do not belong together.
    case mismatch = 8
  }

  /// What went wrong.
  public let kind: Kind
  /// The message, without the causes.
  public let message: String
  /// The name of the error's type where it was raised, such as `anyhow::Error`.
  public let typeName: String?
  /// The messages of its causes, outermost first.
  public let causes: [String]
  /// The Rust file that panicked.
  public internal(set) var file: String? = nil
  /// The line in that file.
  public internal(set) var line: Int = 0
  /// Rust's stack at a panic, or an `anyhow` error's backtrace: a line for each frame, innermost
  /// first.
  public internal(set) var frames: [String] = []
  /// The app's own error, if this started as one and has come back through Rust.
  public internal(set) var underlying: (any Error)? = nil

  /// Makes an error, as for a test double to throw.
  public init(_ kind: Kind, _ message: String, typeName: String? = nil, causes: [String] = []) {
    self.kind = kind
    self.message = message
    self.typeName = typeName
    self.causes = causes
  }

  /// Errors are equal by what they say, wherever they come from.
  public static func == (a: Self, b: Self) -> Bool {
    (a.kind, a.message, a.typeName, a.causes) == (b.kind, b.message, b.typeName, b.causes)
  }

  public func hash(into hasher: inout Hasher) {
    hasher.combine(kind)
    hasher.combine(message)
  }
}

extension RopewayError: CustomStringConvertible, LocalizedError {
  /// The message and the causes, then the file and line of a panic, and Rust's frames.
  public var description: String {
    ([summary + (file.map { " (\($0):\(line))" } ?? "")] + frames).joined(separator: "\n    ")
  }

  /// The message, then the causes.
  public var errorDescription: String? { summary }

  private var summary: String { ([message] + causes).joined(separator: ": ") }
}

/// What generated code knows of a declared error.
@_spi(Generated)
public final class ErrorType: Sendable {
  let read: @Sendable (inout Frame) throws -> any Error
  /// How to write an error, if it is of this type.
  let writer: @Sendable (any Error) -> ((inout Frame) throws -> Void)?

  public init<Declared: Error>(
    write: @escaping @Sendable (inout Frame, Declared) throws -> Void,
    read: @escaping @Sendable (inout Frame) throws -> Declared
  ) {
    self.read = read
    writer = { error in (error as? Declared).map { declared in { try write(&$0, declared) } } }
  }
}

extension Frame {
  private static let cancelledCode: UInt8 = 3
  /// Causes may form a cycle.
  private static let maxCauses: Int = 32

  mutating func throwIfDeclared(_ status: Int32, _ errors: ErrorType?) throws {
    guard status == RW_STATUS_DECLARED else { return }
    // Each starts with its text.
    guard let error = try errors?.read(&self) else { throw RopewayError(.failed, try readString()) }
    accept()
    throw error
  }

  /// `isReply` says whether the library has had the app's own error kept for this reading.
  mutating func readFault(isReply: Bool) throws -> any Error {
    let code = try readUInt8()
    var error = RopewayError(
      RopewayError.Kind(rawValue: code) ?? .failed, try readString(),
      typeName: try readOptional { try $0.readString() },
      causes: try readArray { try $0.readString() })
    if hasMore {
      error.file = try readOptional { try $0.readString() }
      if error.file != nil { error.line = Int(clamping: try readUInt32()) }
      error.frames = try readArray { try $0.readString() }
      let number = try readOptional { try $0.readUInt64() }
      error.underlying = number.flatMap { Originals.find($0, letsGo: isReply) }
    }
    return code == Frame.cancelledCode ? CancellationError() : error
  }

  fileprivate mutating func writeFault(_ error: any Error) throws {
    let fault = error as? RopewayError ?? Frame.undeclared(error)
    try writeUInt8(error is CancellationError ? Frame.cancelledCode : fault.kind.rawValue)
    try writeString(fault.message)
    try writeOptional(fault.typeName) { try $0.writeString($1) }
    try writeAll(fault.causes) { try $0.writeString($1) }
    // A low limit on frames is to cost an error only its trace.
    let size = fault.frames.reduce(fault.file?.utf8.count ?? 0) { $0 + $1.utf8.count }
    guard size > 0, 4 * size <= endpoint.options.maxFrameBytes else { return }
    try writeOptional(fault.file) {
      try $0.writeString($1)
      try $0.writeUInt32(UInt32(clamping: fault.line))
    }
    try writeAll(fault.frames) { try $0.writeString($1) }
    try writeUInt8(0)
  }

  /// Swift has no chain of causes but Foundation's underlying errors.
  private static func undeclared(_ error: any Error) -> RopewayError {
    let chain = sequence(first: error) { error in
      // On Linux, `as NSError` takes an object of any class for one, and then crashes.
      let info =
        type(of: error) is NSError.Type
        ? (error as NSError).userInfo : (error as? any CustomNSError)?.errorUserInfo
      return info?[NSUnderlyingErrorKey] as? any Error
    }
    let messages = chain.prefix(maxCauses).map {
      ($0 as? any LocalizedError)?.errorDescription ?? "\($0)"
    }
    return RopewayError(
      .failed, messages[0], typeName: String(reflecting: type(of: error)),
      causes: Array(messages.dropFirst()))
  }
}

extension Endpoint {
  /// Sends `error` as one of the bridge. If it comes back, it is `underlying`.
  func sendFault(_ op: Int32, _ selector: Int32, a: UInt64, _ error: any Error) throws {
    let original: (any Error)? =
      if let own = error as? RopewayError { own.underlying } else { error }
    defer { withExtendedLifetime(self) {} }
    try Frame.with(.passUnretained(self)) { frame in
      try frame.writeFault(error)
      let number = error is CancellationError ? 0 : original.map(Originals.keep) ?? 0
      _ = try frame.send(op, selector, a: a, b: number)
    }
  }
}
