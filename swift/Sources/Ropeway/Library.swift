import Foundation
internal import RopewayWaist

/// Opens a library. With mocks, the bindings' types are in a module that does not link it.
@_spi(Generated)
public protocol Opener: AnyObject {
  static func open() throws -> Endpoint
}

/// What generated code knows of a Rust library.
@_spi(Generated)
public final class Library: Sendable {
  private let name: String
  private let version: UInt32
  private let fingerprints: [String]
  private let services: [any AnyServiceType]
  /// How the library was last opened.
  private let lastPort: Locked<Port?> = Locked(nil)

  private let opener: @Sendable () -> (any Opener.Type)?
  /// Its lock is held while it opens.
  private let sharedEndpoint: Locked<Endpoint?> = Locked(nil)

  public init(
    name: String, version: UInt32, fingerprints: [String], services: [any AnyServiceType],
    opener: @autoclosure @escaping @Sendable () -> (any Opener.Type)?
  ) {
    self.opener = opener
    self.name = name
    self.version = version
    self.fingerprints = fingerprints
    self.services = services
  }

  /// The opener with this name, if the program has the module that defines it.
  public static func opener(named name: String) -> (any Opener.Type)? {
    NSClassFromString(name) as? any Opener.Type
  }

  /// The endpoint of the calls that are given no scope.
  public func shared() throws -> Endpoint {
    try sharedEndpoint.with { shared in
      if let shared { return shared }
      guard let endpoint = try opener()?.open() else {
        throw RopewayError(.mismatch, "this program does not link the native library `\(name)`")
      }
      shared = endpoint
      return endpoint
    }
  }

  func forget(_ endpoint: Endpoint) {
    sharedEndpoint.with { if $0 === endpoint { $0 = nil } }
  }

  /// What a function is called on.
  public func at(_ scope: Scope?) throws -> Handle {
    let scope = try scope ?? shared().root
    guard scope.endpoint.library === self else {
      throw RopewayError(.invalid, "the scope is not one of the library `\(name)`")
    }
    return Handle(
      endpoint: scope.endpoint, id: scope.id, origin: scope.id, identity: 0, isTracked: false)
  }

  package func open(
    _ waist: UnsafeRawPointer, door: any Door.Type, lane: Lane?, options: Endpoint.Options
  ) throws -> Endpoint {
    for (part, spoken) in [("bindings", version), ("native code", waist.load(as: UInt32.self))]
    where spoken != RW_WAIST_VERSION {
      throw RopewayError(
        .mismatch,
        "the \(part) of `\(name)` need version \(spoken) of Ropeway's protocol, and this runtime "
          + "speaks version \(RW_WAIST_VERSION): build and generate them with one release of Ropeway"
      )
    }
    let port = try Port(waist: waist, door: door, lane: lane ?? Lane.fromEnvironment())
    RopewayLog.attach(unopened(port))
    let endpoint = try unopened(port).exchange(RW_OP_OPEN, a: 1) {
      try $0.writeString(fingerprints.joined(separator: " "))
      for limit in [
        options.flowWindow, options.maxFrameBytes, options.maxDepth, options.maxHandles,
      ] {
        try $0.writeUInt32(UInt32(clamping: limit))
      }
    } read: { frame, _ in
      Endpoint(
        library: self, port: port, options: options, id: try frame.readUInt64(),
        rootID: try frame.readUInt64())
    }
    let isFirst = lastPort.with { last in
      defer { last = port }
      return last == nil
    }
    if isFirst { Blocking.libraries.with { $0.append(unopened(port)) } }
    return endpoint
  }

  /// The `Display` text of the declared error that `write` encodes, once the library is open. A
  /// Swift enum has no room to carry the text, so Rust is asked for it.
  public func text(ofError number: Int32, _ write: (inout Frame) throws -> Void) -> String? {
    guard let port = lastPort.with({ $0 }) else { return nil }
    return try? unopened(port).exchange(RW_OP_ERROR_TEXT, number, write: write) { frame, _ in
      try frame.readString()
    }
  }

  func type<T: Sendable>(of _: T.Type) throws -> ServiceType<T> {
    for case let type as ServiceType<T> in services { return type }
    throw RopewayError(.binding, "`\(T.self)` is not a service of the library `\(name)`")
  }

  private func unopened(_ port: Port) -> Endpoint {
    Endpoint(library: self, port: port, options: .init(), id: 0, rootID: 0)
  }
}
