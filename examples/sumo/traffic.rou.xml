<!-- Each way, a lorry sets off first and two faster cars have to overtake it. -->
<routes>
    <vType id="lorry" vClass="truck" maxSpeed="19"/>
    <vType id="car" vClass="passenger" lcKeepRight="5"/>
    <route id="out" edges="out"/>
    <route id="back" edges="back"/>
    <vehicle id="lorry.out" type="lorry" route="out" depart="0" departSpeed="max"/>
    <vehicle id="lorry.back" type="lorry" route="back" depart="1" departSpeed="max"/>
    <flow id="car.out" type="car" route="out" begin="5" period="6" number="2" departSpeed="max"/>
    <flow id="car.back" type="car" route="back" begin="7" period="6" number="2" departSpeed="max"/>
</routes>
