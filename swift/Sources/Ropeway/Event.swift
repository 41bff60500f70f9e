/// Something that happened at an endpoint.
public struct Event: Sendable {
  /// What an event reports.
  public enum Kind: Sendable {
    /// A service was bound to a name.
    case bind
    /// A service was taken by name.
    case take
    /// A call or collection started.
    case callStart
    /// The implementer of a call or collection stopped.
    case callEnd
    /// A job was cancelled.
    case cancel
    /// A handle was closed.
    case close
    /// A hook, a destructor, a cancelled job or a method with no `Result` failed.
    case failure
  }

  /// What happened.
  public let kind: Kind
  /// The name of the service type, or `Flow`.
  public let service: String
  /// The Rust name of the method concerned.
  public let method: String?
  /// For `.failure`, the error.
  public let error: (any Error)?
}

extension Frame {
  mutating func readEvent() throws -> Event {
    // The gap is the leak, which only a garbage collector can find.
    let kinds: [Event.Kind?] = [.bind, .take, .callStart, .callEnd, .cancel, .close, nil, .failure]
    let code = Int(try readUInt8())
    guard code < kinds.count, let kind = kinds[code] else { throw Frame.unknown("event", code) }
    return Event(
      kind: kind, service: try readString(), method: try readOptional { try $0.readString() },
      error: try readOptional { try $0.readFault(isReply: false) })
  }
}
