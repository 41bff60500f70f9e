import NotesKit
import NotesKitMocks
import Testing

private final class SwiftVault: Vault {
  func raise(error: NotesError) async throws { throw error }

  func echo(report: Report) -> Report { report }

  func revisions(revision: UInt64) -> Flow<UInt32> {
    Flow {
      AsyncThrowingStream { items in
        items.yield(1)
        items.finish(throwing: SyncError.conflict(revision: revision))
      }
    }
  }

  func read() throws { throw DiskError.io(message: "cannot read x", causes: ["worn out"]) }
}

extension Notes {
  @Suite struct FaultTests {
    @Test func e7SwiftsErrorsKeepTheirTypesInRust() async throws {
      try await withSdk { try await Faults.check(vault: SwiftVault(), scope: $0.scope) }
    }

    @Test func e7AnErrorFromRustKeepsItsTypeInEachPlace() async throws {
      try await withSdk { sdk in
        let (vault, sent) = (
          Faults.vault(scope: sdk.scope), NotesError.sync(.conflict(revision: 9))
        )
        let nested = await caught(NotesError.self) { try await vault.raise(error: sent) }
        #expect(nested == sent && nested?.description == "cannot sync: the server has revision 9")

        let report = Report(errors: [.offline], timeout: Timeout(seconds: 1))
        #expect(try vault.echo(report: Report(errors: [.offline])) == report)

        var items = try vault.revisions(revision: 4).makeAsyncIterator()
        #expect(try await items.next() == 1)
        #expect(
          await caught(SyncError.self) { try await items.next() ?? 0 } == .conflict(revision: 4))

        let flat = await caught(DiskError.self) { try vault.read() }
        #expect(flat == .io(message: "cannot read x", causes: ["worn out"]))
      }
    }

    @Test func e7AnErrorInAStateHasItsTextAndItsMethods() async throws {
      let client = Client.offline(user: "ann")
      #expect(await caught(NotesError.self) { try await client.sync() } == .sync(.offline))
      let error = try #require(client.status.value.lastError)
      #expect(error.description == "there is no connection" && error.isRetryable())
    }

    @Test func e7AFlatVariantKeepsItsTextAndCausesAndAHiddenOneItsText() async throws {
      let flat = await caught(NotesError.self) { try Faults.store() }
      #expect(flat == .storage(message: "cannot store the note", causes: ["no disk", "worn out"]))
      #expect(flat?.description == "cannot store the note")
      let hidden = await caught(RopewayError.self) { try Faults.storeAsBefore() }
      #expect(hidden?.description == "cannot store it: no disk: worn out")
      #expect(try Faults.textOf(error: .full(message: "")) == "the disk is full")
      let refusal = await caught(RopewayError.self) { try Faults.textOf(error: .io(message: "")) }
      #expect(refusal?.message.contains("is flat") == true)
    }

    @Test func e7AnErrorMayBeAStructAndMayHoldAnObject() async throws {
      try await withSdk { sdk in
        let timeout = await caught(Timeout.self) { try Faults.wait(seconds: 3) }
        #expect(timeout?.description == "no answer in 3 s")
        #expect(await caught(Interrupted.self) { try Faults.interrupt() } == Interrupted())
        let document = try Client.offline(user: "ann", scope: sdk.scope).create(title: "plan")
        let locked = await caught(Locked.self) { try Faults.lock(document: document) }
        #expect(locked?.description == "plan is locked" && locked?.value == document)
        let mocked = await caught(RopewayError.self) { try Faults.lock(document: MockDocument()) }
        #expect(mocked?.message.contains("mock") == true)
      }
    }

    @Test func e7ATypeThatDerivesBothErrorAndValueIsOneType() async throws {
      #expect(await caught(Verdict.self) { try Faults.judge(mood: .sad) } == .late)
      #expect(Faults.appeal(verdict: .late) == .sad)
    }

    @Test func e7AFlowsErrorIsStillAFailureWhereItIsNotDeclared() async throws {
      try await withSdk { sdk in
        for vault in [Faults.vault(scope: sdk.scope), SwiftVault()] {
          let text = try await Faults.ending(
            numbers: vault.revisions(revision: 4), scope: sdk.scope)
          #expect(text == "the server has revision 4")
        }
      }
    }
  }
}
