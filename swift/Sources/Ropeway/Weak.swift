// Services that are passed weakly, and how the library learns that their owners have gone.

import Foundation
internal import RopewayWaist

/// What `weakly` gives: it stands for its owner, and does not keep that alive.
@_spi(Generated)
open class WeakService: StandIn, Service, @unchecked Sendable {
  private(set) final weak var owner: AnyObject?
  /// The owner's, which lasts when that has gone.
  final let identity: Identity

  public init(_ service: any Service) {
    if let weak = service as? WeakService { owner = weak.owner } else { owner = service }
    identity = Identity(service)
    super.init(isWeak: true)
  }

  public final func close() {
    (owner as? any Service)?.close()
  }

  static var gone: RopewayError {
    RopewayError(.closed, "the service was passed weakly, and has been deinitialised")
  }
}

// No method of a service has a leading underscore, so none can clash with these.
// swift-format-ignore: NoLeadingUnderscores, AlwaysUseLowerCamelCase
/// The base of the generated classes that pass each call on to an owner of type `Owner`.
@_spi(Generated)
open class WeakForwarder<Owner>: WeakService, @unchecked Sendable {
  public final var _owner: Owner? { owner.flatMap { $0 as? Owner } }

  public final func _ownerOrThrow() throws -> Owner {
    guard let owner = _owner else { throw WeakService.gone }
    return owner
  }
}

/// The crossing of a `WeakService`. It is in the round of the owner, so that Rust takes the two for
/// the same. `Crossing.end` finds no round for its target, and leaves the rest to `deinit`.
private final class WeakCrossing<T: Sendable>: Crossing {
  private let type: ServiceType<T>
  private let service: WeakService
  private let place: Rounds.Place

  var identity: UInt64 { place.identity }

  init(_ endpoint: Endpoint, _ type: ServiceType<T>, _ service: WeakService) {
    self.type = type
    self.service = service
    place = Rounds.join(weakly: service)
    super.init(endpoint, .passUnretained(service))
    WeakPasses.add(self, of: service, identity)
  }

  deinit {
    WeakPasses.remove(self, identity)
    if Rounds.leave(place) { service.close() }
  }

  override func serve(_ frame: inout Frame, _ selector: UInt32) throws {
    guard let object = service.owner, let owner = object as? T else {
      WeakPasses.revokeIfGone(identity)
      throw WeakService.gone
    }
    if Frame.asksForScope(selector) { return frame.answerOwnScope(type.base(owner)) }
    try type.dispatch(owner, selector, &frame)
  }
}

extension Frame {
  @usableFromInline
  mutating func writeWeak<T>(_ type: ServiceType<T>, _ standIn: StandIn) throws {
    WeakPasses.sweepIfDue()
    let crossing = WeakCrossing(endpoint, type, unsafeDowncast(standIn, to: WeakService.self))
    try writeReference(
      crossing, crossing.hold(), crossing.identity, as: type.number,
      flags: RW_REFERENCE_SCOPED | RW_REFERENCE_WEAK)
  }
}

/// The weak crossings that are open. Linux gives no notice of a deinitialisation, so they are also
/// looked through from time to time.
enum WeakPasses {
  private typealias Pass = (service: WeakService, endpoint: Endpoint)

  private struct State {
    /// By the identity of the owner's round, and then by crossing.
    var open: [UInt64: [ObjectIdentifier: Pass]] = [:]
    var passesUntilSweep: Int = leastGap
  }

  private static let leastGap: Int = 32
  private static let state: Locked<State> = Locked(State())

  fileprivate static func add(_ crossing: Crossing, of service: WeakService, _ identity: UInt64) {
    let pass: Pass = (service, crossing.endpoint)
    state.with { $0.open[identity, default: [:]][ObjectIdentifier(crossing)] = pass }
    #if canImport(ObjectiveC)
      if let owner = service.owner {
        objc_setAssociatedObject(owner, Notice.key, Notice(identity), .OBJC_ASSOCIATION_RETAIN)
      }
    #endif
  }

  fileprivate static func remove(_ crossing: Crossing, _ identity: UInt64) {
    state.with { state in
      state.open[identity]?[ObjectIdentifier(crossing)] = nil
      if state.open[identity]?.isEmpty == true { state.open[identity] = nil }
    }
  }

  fileprivate static func revokeIfGone(_ identity: UInt64) {
    guard let passes = state.with({ $0.open[identity] })?.values,
      passes.first?.service.owner == nil
    else { return }
    for pass in passes { pass.endpoint.tell(RW_OP_REVOKE, identity) }
  }

  /// Closes the handles of each owner that has gone.
  static func sweep() {
    state.with { Array($0.open.keys) }.forEach(revokeIfGone)
    state.with { $0.passesUntilSweep = max(leastGap, $0.open.count) }
  }

  /// The gap grows with the owners that are alive, so that a pass costs the same however many are.
  fileprivate static func sweepIfDue() {
    let isDue = state.with { state in
      state.passesUntilSweep -= 1
      return state.passesUntilSweep == 0
    }
    if isDue { sweep() }
  }
}

#if canImport(ObjectiveC)
  /// An owner holds one, and so it is deinitialised when the owner is.
  private final class Notice {
    static var key: UnsafeRawPointer { unsafeBitCast(Notice.self, to: UnsafeRawPointer.self) }

    private let identity: UInt64

    init(_ identity: UInt64) {
      self.identity = identity
    }

    deinit {
      WeakPasses.revokeIfGone(identity)
    }
  }
#endif
