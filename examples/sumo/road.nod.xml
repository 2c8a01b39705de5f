<nodes>
    <node id="west" x="0" y="0"/>
    <node id="north" x="796.41" y="459.81"/>
</nodes>
