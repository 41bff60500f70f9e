internal import RopewayWaist

/// What generated code knows of a Rust library.
@_spi(Generated)
public final class Library: Sendable {
  private let name: String
  private let version: UInt32
  private let fingerprints: [String]
  private let services: [any AnyServiceType]
  /// How the library was last opened.
  private let lastPort: Locked<Port?> = Locked(nil)

  public init(name: String, version: UInt32, fingerprints: [String], services: [any AnyServiceType])
  {
    self.name = name
    self.version = version
    self.fingerprints = fingerprints
    self.services = services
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
    let endpoint = try unopened(port).exchange(RW_OP_OPEN) {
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
